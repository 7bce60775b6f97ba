// Draws each [data-chart] from the JSON inside it, in the page's colours. Plotly is large, so it loads only if needed.
const charts = [...document.querySelectorAll("[data-chart]")].map((element) => ({
  element,
  figure: JSON.parse(element.querySelector("script").textContent),
}));

function themed(layout) {
  const style = getComputedStyle(document.body);
  const colour = (name) => style.getPropertyValue(name).trim();
  const axis = { gridcolor: colour("--line"), linecolor: colour("--line"), zerolinecolor: colour("--line"), automargin: true };
  const template = {
    layout: {
      font: { color: style.color, family: style.fontFamily, size: 12 },
      hoverlabel: { bgcolor: colour("--surface"), font: { color: style.color } },
      modebar: { bgcolor: "rgba(0,0,0,0)", color: colour("--muted"), activecolor: colour("--accent") },
      xaxis: axis,
      yaxis: axis,
    },
  };
  return { ...structuredClone(layout), template };
}

function draw() {
  for (const { element, figure } of charts) {
    const layout = themed(figure.layout);
    layout.height ??= 370;
    Plotly.react(element, figure.data, layout, {
      responsive: true,
      displaylogo: false,
      // Listed in full, so that no button that sends data to another host can appear.
      modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
      toImageButtonOptions: { filename: element.dataset.chart, scale: 2 },
    });
  }
}

if (charts.length) {
  const script = document.createElement("script");
  script.src = document.querySelector("[data-plotly]").dataset.plotly;
  script.addEventListener("load", () => {
    draw();
    document.addEventListener("themechange", draw);
  });
  document.head.append(script);
}

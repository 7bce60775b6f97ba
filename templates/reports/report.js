// The same in every report, so that a content security policy can allow it by its hash.
document.getElementById("print").addEventListener("click", () => window.print());
document.documentElement.classList.toggle("has-margin-boxes", "CSSMarginRule" in window);

async function draw(element) {
  const figure = JSON.parse(element.querySelector("script").textContent);
  const axis = { gridcolor: "#e3e7eb", linecolor: "#9aa4ae", zerolinecolor: "#dde2e7", showline: true, automargin: true };
  const font = { color: "#1c242c", family: getComputedStyle(document.body).fontFamily, size: 11 };
  // A fixed size, which fits the text of A4 and of Letter: printing does not draw a chart again.
  const size = { width: 660, height: Math.min(figure.layout.height ?? 345, 780), autosize: false };
  const layout = { ...figure.layout, ...size, template: { layout: { font, xaxis: axis, yaxis: axis } } };
  await Plotly.newPlot(element, figure.data, layout, { staticPlot: true });
}

Promise.all([...document.querySelectorAll("[data-figure]")].map(draw)).then(
  () => (document.documentElement.dataset.report = "ready"),
  (error) => {
    document.documentElement.dataset.report = "failed";
    throw error;
  },
);

// Warns on the grid when the chosen instrument had no valid calibration on the day of the readout.
const notice = document.getElementById("calibration-notice");
const form = notice.closest("form");

function show() {
  const option = form.elements.instrument.selectedOptions[0];
  const day = form.elements.measured_at.value.slice(0, 10) || notice.dataset.today;
  const lapse = JSON.parse(option?.dataset.lapses ?? "[]").find(([first, last]) => first <= day && day <= last);
  const text = lapse
    ? `${option.text} on ${day}: ${lapse[2].toLowerCase()}. You can save these readings, but they are flagged, in results too.`
    : "";
  notice.hidden = !lapse;
  if (notice.textContent !== text) notice.textContent = text;
}

form.addEventListener("change", show);
// A draft is put back by a click, or as the page loads, and neither sends a change.
document.addEventListener("click", show);
window.addEventListener("load", show);
show();

// Shows only the times that the chosen outcome needs, and suggests when the chosen lamp was last seen working.
const form = document.getElementById("failure");
const { times, seen } = JSON.parse(document.getElementById("failure-setup").textContent);
const { lamp, outcome, last_ok: lastOk } = form.elements;

function showTimes() {
  for (const name of ["last_ok", "failed_by"]) {
    form.elements[name].closest(".field").hidden = !times[outcome.value].includes(name);
  }
}
outcome.addEventListener("change", showTimes);
showTimes();

let suggested = seen[lamp?.value] ?? "";
lamp?.addEventListener("change", () => {
  const untouched = lastOk.value === suggested || !lastOk.value;
  suggested = seen[lamp.value] ?? "";
  if (untouched) lastOk.value = suggested;
});

// The second half of a double click would be refused as a duplicate of the first.
form.addEventListener("submit", (event) => {
  if (form.ariaBusy) event.preventDefault();
  form.ariaBusy = "true";
  setTimeout(() => (form.ariaBusy = null), 3000);
});

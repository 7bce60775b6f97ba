// Shows the boxes that the chosen model takes, and edits the list of stages. The server works out every figure.
const form = document.getElementById("calculator");
const stages = document.getElementById("stages");
const addButton = document.getElementById("add-stage");
const recalculate = () => form.dispatchEvent(new Event("input"));

function arrange() {
  const source = form.elements.group.value ? "group" : "typed";
  for (const element of form.querySelectorAll("[data-models], [data-source]")) {
    const { models, source: needs } = element.dataset;
    element.hidden = (models && !models.split(" ").includes(form.elements.model.value)) || (needs && needs !== source);
  }
  [...stages.rows].forEach((row, index) => (row.cells[0].textContent = index + 1));
}

addButton.addEventListener("click", () => {
  const row = stages.appendChild(stages.rows[0].cloneNode(true));
  for (const input of row.querySelectorAll("input")) input.value = "";
  row.querySelector("input").focus();
  arrange();
});

stages.addEventListener("click", ({ target }) => {
  if (!target.closest("[data-remove]")) return;
  target.closest("tr").remove();
  addButton.focus();
  recalculate();
});

for (const button of document.querySelectorAll("[data-energy]")) {
  button.addEventListener("click", () => {
    form.elements.activation_energy_ev.value = button.dataset.energy;
    recalculate();
  });
}

// The last answer must not stand beside numbers that it was not worked out from.
for (const failure of ["htmx:sendError", "htmx:responseError"]) {
  form.addEventListener(failure, () => {
    const notice = Object.assign(document.createElement("p"), { className: "alert alert-danger" });
    notice.textContent = "The server gave no answer. Check the connection, then change a value to try again.";
    document.getElementById("calculator-answer").replaceChildren(notice);
  });
}

form.addEventListener("input", arrange);
arrange();

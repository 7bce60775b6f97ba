// Adds, removes and reorders the rows of a group's stages. A row's place in the table is its place in the profile.
const form = document.getElementById("group-form");
const rows = form.querySelector(".stages tbody");
const addButton = form.querySelector('[data-stage="add"]');

function renumber() {
  [...rows.children].forEach((row, index) => {
    row.querySelector("[data-number]").textContent = index + 1;
    for (const input of row.querySelectorAll("[name]")) {
      input.name = input.name.replace(/^stages-\w+-/, `stages-${index}-`);
      input.id = `id_${input.name}`;
    }
  });
  form.elements["stages-TOTAL_FORMS"].value = rows.children.length;
  form.elements["stages-INITIAL_FORMS"].value = 0;
}

function addRow() {
  rows.append(form.querySelector("template").content.cloneNode(true));
  rows.lastElementChild.querySelector("input").focus();
  renumber();
}

form.addEventListener("click", (event) => {
  const button = event.target.closest("[data-stage]");
  if (!button) return;
  if (button === addButton) return addRow();
  const row = button.closest("tr");
  // The neighbour moves, so that the button keeps the focus.
  if (button.dataset.stage === "up" && row.previousElementSibling) row.after(row.previousElementSibling);
  if (button.dataset.stage === "down" && row.nextElementSibling) row.before(row.nextElementSibling);
  if (button.dataset.stage === "remove") {
    row.remove();
    addButton.focus();
  }
  renumber();
});

// Enter goes on to the next stage, as in a spreadsheet, where it would otherwise save half a profile.
rows.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("input")) return;
  event.preventDefault();
  const next = event.target.closest("tr").nextElementSibling;
  if (next) next.querySelector("input").focus();
  else addRow();
});

// Empty cells stay at home: the server limits the number of fields, and a profile can be long.
form.addEventListener("formdata", ({ formData }) => {
  for (const input of rows.querySelectorAll("[name]")) if (!input.value) formData.delete(input.name);
});

renumber();

// The entry grid: joins the readout's fields, the sheet, the keys, pasting and saving.
import { goTo, listenForKeys } from "./keys.js";
import { counted, readAmount } from "./numbers.js";
import { listenForPastes } from "./paste.js";
import { prepareSaving } from "./save.js";
import { element, Sheet } from "./sheet.js";
import { stageAt } from "./stages.js";

const byId = (id) => document.getElementById(id);
const setup = JSON.parse(byId("grid-setup").textContent);
const form = byId("readout");
const { hours, cycles } = form.elements;
const sheet = new Sheet(byId("sheet"), setup, { hours, cycles });
const columnPicker = byId("add-column");

function showStatus() {
  const faulty = sheet.cells.filter((cell) => cell.tone === "bad").length;
  const count = sheet.valueCount;
  const typed = count || faulty ? `${counted(count, "value")}, not saved yet` : "Nothing typed yet";
  byId("tally").textContent = faulty ? `${typed} · ${counted(faulty, "cell")} to correct` : typed;
  showAdvice();
}

function showAdvice() {
  const cell = sheet.cellOf(document.activeElement);
  const textContent = cell?.advice ? `${cell.row.serial}: ${cell.advice}` : "";
  Object.assign(byId("cell-advice"), { textContent, className: cell?.tone ?? "" });
}

function offerColumns() {
  const hidden = sheet.available.filter((column) => !sheet.columns.includes(column));
  columnPicker.replaceChildren(columnPicker.options[0], ...hidden.map((column) => new Option(column.title, column.name)));
  columnPicker.value = "";
}

function cellsChanged(cells) {
  for (const cell of cells) {
    for (const each of cell.column === sheet.ownHours ? cell.row.cells : [cell]) each.refusal = "";
  }
  sheet.refresh(new Set(cells.map((cell) => cell.row)));
  showStatus();
}

function timeChanged() {
  for (const body of sheet.table.tBodies) {
    body.querySelector(".stage").textContent = stageAt(setup.profiles[body.dataset.group], readAmount(hours.value).value, Number(body.dataset.joined));
  }
  cellsChanged(sheet.cells);
}

for (const input of [hours, cycles]) {
  const feedback = element("div", { className: "invalid-feedback" });
  input.after(feedback);
  input.addEventListener("input", () => {
    feedback.textContent = readAmount(input.value).error ?? "";
    input.classList.toggle("is-invalid", Boolean(feedback.textContent));
    timeChanged();
  });
}

columnPicker.addEventListener("change", () => {
  const place = sheet.show(sheet.available.find((column) => column.name === columnPicker.value));
  offerColumns();
  goTo(sheet.rows[0].cells[place].input);
});

const save = prepareSaving(form, sheet, () => {
  sheet.refresh();
  showStatus();
});
byId("save").addEventListener("click", save);
form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("change", ({ target }) => target !== hours && target !== cycles && target.classList.remove("is-invalid"));
document.addEventListener("keydown", (event) => {
  if ((event.ctrlKey || event.metaKey) && !event.altKey && ["s", "S", "Enter"].includes(event.key)) {
    event.preventDefault();
    save();
  } else if (event.key === "Enter" && event.target.matches(".readout-fields input")) {
    event.preventDefault();
    goTo(sheet.rows[0].cells[0].input);
  }
});
sheet.table.addEventListener("input", ({ target }) => cellsChanged([sheet.cellOf(target)]));
sheet.table.addEventListener("focusin", showAdvice);
listenForKeys(sheet);
listenForPastes(sheet, (cells) => {
  offerColumns();
  cellsChanged(cells);
});

offerColumns();
timeChanged();
// The time comes first: a wrong suggestion, once saved, has to be corrected for every lamp.
form.elements[setup.clock].focus();
form.elements[setup.clock].select();

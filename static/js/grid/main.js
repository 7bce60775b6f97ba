// The entry grid: joins the readout's fields, the sheet, its review, the keys, pasting, the draft and saving.
import { Draft } from "./draft.js";
import { fixFor } from "./fixes.js";
import { goTo, listenForKeys } from "./keys.js";
import { button } from "./notice.js";
import { counted, readAmount } from "./numbers.js";
import { listenForPastes } from "./paste.js";
import { failureOffer } from "./questions.js";
import { Review } from "./review.js";
import { prepareSaving } from "./save.js";
import { listenForSerials } from "./scanner.js";
import { element, MOST_REPLICATES, Sheet } from "./sheet.js";
import { stageAt } from "./stages.js";

// After this pause a value counts as typed in full.
const PAUSE_MS = 700;

const byId = (id) => document.getElementById(id);
const setup = JSON.parse(byId("grid-setup").textContent);
const form = byId("readout");
const { hours, cycles, warm_up_min: warmUp } = form.elements;
const sheet = new Sheet(byId("sheet"), setup, { hours, cycles });
const review = new Review(sheet, setup.profiles);
const draft = new Draft(setup.draftKey, form, sheet);
const columnPicker = byId("add-column");
let [lastEdited, pause, fix, advised] = [];

function showStatus() {
  const count = sheet.valueCount;
  const [faulty, flagged] = ["bad", "doubtful"].map((tone) => sheet.cells.filter(({ judged }) => judged.tone === tone).length);
  const typed = count || faulty ? `${counted(count, "value")}, not saved yet` : "Nothing typed yet";
  byId("tally").textContent = [typed, faulty && `${counted(faulty, "cell")} to correct`, flagged && `${flagged} to check`].filter(Boolean).join(" · ");
  const jumps = review.jumps.map(({ group, advice }) => sheet.groupName(group) + advice).join("\n");
  if (byId("jumps").textContent !== jumps) byId("jumps").textContent = jumps;
  showAdvice();
}

/** About the focused cell; or the last one edited, since Enter has usually moved on by the time its flag shows. */
function showAdvice() {
  const cell = [sheet.cellOf(document.activeElement), lastEdited].find((each) => each?.judged.advice);
  fix = cell && fixFor(cell, review, cellsChanged);
  const said = cell ? `${cell.row.serial}: ${cell.judged.advice}` : "";
  if (advised === (advised = `${said} ${fix?.label}`)) return;
  const remedy = fix ? button("btn btn-sm btn-outline-secondary", `${fix.label} (F2)`, () => fix.apply()) : "";
  byId("cell-advice").className = cell?.judged.tone ?? "";
  byId("cell-advice").replaceChildren(said, cell?.judged.dark ? failureOffer(cell) : remedy);
}

function offerColumns() {
  const hidden = sheet.available.filter((column) => !sheet.columns.includes(column));
  columnPicker.replaceChildren(columnPicker.options[0], ...hidden.map((column) => new Option(column.title, column.name)));
  columnPicker.value = "";
}

function cellsChanged(cells, unfinished) {
  for (const cell of cells) {
    for (const each of cell.column === sheet.ownHours ? cell.row.cells : [cell]) Object.assign(each, { refusal: "", replaces: undefined });
  }
  clearTimeout(pause);
  pause = unfinished && setTimeout(() => cellsChanged([]), PAUSE_MS);
  review.run(unfinished);
  if (cells.length) draft.keep();
  showStatus();
}

function timeChanged() {
  for (const body of sheet.table.tBodies) {
    body.querySelector(".stage").textContent = stageAt(setup.profiles[body.dataset.group], readAmount(hours.value).value, Number(body.dataset.joined));
  }
  cellsChanged(sheet.cells);
}

for (const input of [hours, cycles, warmUp]) {
  const feedback = element("div", { className: "invalid-feedback" });
  input.after(feedback);
  input.addEventListener("input", () => {
    feedback.textContent = readAmount(input.value).error ?? "";
    input.classList.toggle("is-invalid", Boolean(feedback.textContent));
    if (input !== warmUp) timeChanged();
  });
}

columnPicker.addEventListener("change", () => {
  const place = sheet.show(sheet.available.find((column) => column.name === columnPicker.value));
  offerColumns();
  cellsChanged([]);
  goTo(sheet.rows[0].cells[place].input);
});

byId("add-replicate").addEventListener("click", ({ target }) => {
  sheet.addReplicate();
  target.disabled = sheet.replicates >= MOST_REPLICATES;
  cellsChanged([]);
  goTo(sheet.rows[0].cells.find(({ column, input }) => column !== sheet.ownHours && !input.value).input);
});

const save = prepareSaving(form, sheet, review, draft, cellsChanged);
// The second click of a double click, like a key held down, must not answer the question that the first has raised.
byId("save").addEventListener("click", ({ detail }) => detail < 2 && save());
form.querySelector(".readout-fields").addEventListener("input", () => draft.keep());
form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("change", ({ target }) => ![hours, cycles, warmUp].includes(target) && target.classList.remove("is-invalid"));
document.addEventListener("keydown", (event) => {
  if ((event.ctrlKey || event.metaKey) && !event.altKey && ["s", "S", "Enter"].includes(event.key)) {
    event.preventDefault();
    if (!event.repeat) save();
  } else if (event.key === "F2") {
    cellsChanged([]);
    fix?.apply();
  } else if (event.key === "Enter" && event.target.matches(".readout-fields input")) {
    event.preventDefault();
    goTo(sheet.rows[0].cells[0].input);
  }
});
sheet.table.addEventListener("input", ({ target }) => {
  lastEdited = sheet.cellOf(target);
  cellsChanged([lastEdited], lastEdited);
});
sheet.table.addEventListener("focusin", () => (pause ? cellsChanged([]) : showAdvice()));
listenForSerials(sheet, byId("find"), setup.elsewhere);
listenForKeys(sheet);
listenForPastes(sheet, (cells) => {
  offerColumns();
  cellsChanged(cells);
});

draft.resume(byId("drafts"));
offerColumns();
timeChanged();
// The time comes first: a wrong suggestion, once saved, has to be corrected for every lamp.
form.elements[setup.clock].focus();
form.elements[setup.clock].select();

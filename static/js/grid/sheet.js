// The table of cells. The server draws the rows; columns are added here, so adding one loses nothing typed.
import { judgeHours, judgeValue } from "./judge.js";
import { readAmount, readTyped } from "./numbers.js";
import { ownHours } from "./stages.js";

export const element = (tag, properties = {}, ...children) => {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
};

export class Sheet {
  columns = [];
  #cellOfInput = new WeakMap();

  /** `fields` are the inputs for the readout's hours and cycles. */
  constructor(table, setup, fields) {
    Object.assign(this, { table, fields, clock: setup.clock });
    this.ownHours = { name: setup.ownHours, label: "Own hours", title: "Own hours (h)", unit: "h" };
    this.available = [this.ownHours, ...setup.columns];
    this.rows = [...table.querySelectorAll(".lamp-row")].map((tr, index) => {
      const lamp = setup.lamps[index];
      return { ...lamp, series: new Map(lamp.series), tr, index, cells: [] };
    });
    for (const name of setup.shown) this.show(this.available.find((column) => column.name === name));
  }

  get cells() {
    return this.rows.flatMap((row) => row.cells);
  }

  /** The cells with anything typed in them. */
  get filled() {
    return this.cells.filter((cell) => cell.input.value.trim());
  }

  get valueCount() {
    return this.filled.filter(({ column, input }) => column !== this.ownHours && readTyped(input.value).value !== null).length;
  }

  cellOf(input) {
    return this.#cellOfInput.get(input);
  }

  find(serial, name) {
    return this.rows.find((row) => row.serial === serial)?.cells.find((cell) => cell.column.name === name);
  }

  /** Add `column` unless it is there, and return its place. */
  show(column) {
    if (this.columns.includes(column)) return this.columns.indexOf(column);
    const index = this.columns.push(column) - 1;
    this.table.tHead.querySelector(".rest").before(element("th", { scope: "col", className: "num" }, column.title));
    for (const heading of this.table.querySelectorAll(".group-row th")) heading.colSpan += 1;
    for (const row of this.rows) this.#addCell(row, column, index);
    this.refresh();
    return index;
  }

  /** Judge the cells of `rows` afresh. */
  refresh(rows = this.rows) {
    for (const row of rows) {
      const when = this.#when(row);
      for (const cell of row.cells) {
        const text = cell.input.value;
        const judged = cell.column === this.ownHours ? judgeHours(text) : judgeValue(text, cell.column, row, when);
        if (cell.refusal) Object.assign(judged, { tone: "bad", advice: cell.refusal }, judged.tone !== "bad" && { brief: "Refused" });
        this.#paint(cell, judged);
      }
    }
  }

  #when(row) {
    const own = row.cells.find((cell) => cell.column === this.ownHours)?.input.value ?? "";
    const hours = readAmount(own).value ?? ownHours(readAmount(this.fields.hours.value).value, row.joinedAt);
    if (this.clock === "hours") return { hours, time: hours, unit: "h" };
    return { hours, time: readAmount(this.fields.cycles.value).value, unit: "cycles" };
  }

  #addCell(row, column, index) {
    const input = element("input", { type: "text", size: 8, inputMode: "decimal", enterKeyHint: "next", spellcheck: false });
    input.setAttribute("aria-label", `${row.serial}, ${column.title}`);
    const [context, verdict] = [element("span", { className: "context" }), element("span", { className: "verdict" })];
    const td = element("td", { className: "cell" }, element("label", {}, input, element("span", { className: "under" }, context, verdict)));
    row.tr.lastElementChild.before(td);
    const cell = { row, column, index, td, input, context, verdict };
    row.cells.push(cell);
    this.#cellOfInput.set(input, cell);
  }

  #paint(cell, { tone = "", brief = "", advice = "", context = "" }) {
    const look = [tone, brief, advice, context].join("\n");
    if (look === cell.look) return;
    Object.assign(cell, { look, tone, advice });
    Object.assign(cell.td, { className: `cell ${tone}`.trim(), title: advice });
    cell.input.setAttribute("aria-invalid", tone === "bad");
    cell.context.textContent = context;
    cell.verdict.textContent = brief;
  }
}

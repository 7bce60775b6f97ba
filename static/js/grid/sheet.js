// The table of cells. The server draws the rows; columns are added here, so adding one loses nothing typed.
import { readAmount, readTyped } from "./numbers.js";
import { ownHours } from "./stages.js";

export const MOST_REPLICATES = 10;

export const element = (tag, properties = {}, ...children) => {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
};

export class Sheet {
  columns = [];
  replicates = 1;
  #cellOfInput = new WeakMap();
  #headings = new Map();

  /** `fields` are the inputs for the readout's hours and cycles. */
  constructor(table, setup, fields) {
    Object.assign(this, { table, fields, clock: setup.clock });
    this.ownHours = { name: setup.ownHours, label: "Own hours", title: "Own hours (h)", unit: "h", replicate: 1 };
    this.available = [this.ownHours, ...setup.columns.map((column) => ({ ...column, replicate: 1 }))];
    this.rows = [...table.querySelectorAll(".lamp-row")].map((tr, index) => {
      const lamp = setup.lamps[index];
      return { ...lamp, series: new Map(lamp.series), tr, index, cells: [], summaries: new Map() };
    });
    for (const name of setup.shown) this.show(this.available.find((column) => column.name === name));
    // As many replicates as most lamps had last time.
    const counts = this.rows.map((row) => Math.max(1, ...[...row.series.values()].map((points) => points.at(-1)[2].length)));
    const usual = Math.min(MOST_REPLICATES, counts.sort((a, b) => a - b)[counts.length >> 1]);
    while (this.replicates < usual) this.addReplicate();
  }

  /** The first column of each quantity on show. */
  get quantities() {
    return this.columns.filter((column) => column !== this.ownHours && column.replicate === 1);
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

  find(serial, name, replicate) {
    return this.rows.find((row) => row.serial === serial)?.cells.find(({ column }) => column.name === name && column.replicate === replicate);
  }

  /** "Group A. ", or nothing where only one is on show. */
  groupName(group) {
    return this.rows.every((row) => row.group === group) ? "" : `Group ${this.table.querySelector(`[data-group="${group}"]`).dataset.name}. `;
  }

  /** Add `column`, with its replicates, unless it is there. Returns its place. */
  show(column) {
    if (!this.columns.includes(column)) {
      this.#insert(column, this.columns.length, this.table.tHead.querySelector(".rest"), (row) => row.tr.lastElementChild);
      for (let number = 2; column !== this.ownHours && number <= this.replicates; number++) this.#repeat(column, number);
    }
    return this.columns.indexOf(column);
  }

  addReplicate() {
    this.replicates += 1;
    this.table.classList.add("replicated");
    for (const quantity of this.quantities) this.#repeat(quantity, this.replicates);
  }

  #repeat(quantity, replicate) {
    if (replicate === 2) this.#addSummary(quantity);
    const column = { ...quantity, replicate, title: `${quantity.title} #${replicate}` };
    this.#insert(column, this.columns.indexOf(quantity) + replicate - 1, this.#headings.get(quantity).summary, (row) => row.summaries.get(quantity));
  }

  #addSummary(quantity) {
    const headings = this.#headings.get(quantity);
    headings.own.after((headings.summary = element("th", { scope: "col", className: "num" }, "Mean ± SD")));
    for (const heading of this.table.querySelectorAll(".group-row th")) heading.colSpan += 1;
    for (const row of this.rows) {
      row.summaries.set(quantity, element("td", { className: "summary num" }));
      row.cells[this.columns.indexOf(quantity)].td.after(row.summaries.get(quantity));
    }
  }

  #insert(column, index, nextHeading, nextIn) {
    this.columns.splice(index, 0, column);
    this.#headings.set(column, { own: element("th", { scope: "col", className: "num" }, column.title) });
    nextHeading.before(this.#headings.get(column).own);
    for (const heading of this.table.querySelectorAll(".group-row th")) heading.colSpan += 1;
    for (const row of this.rows) {
      const cell = this.#makeCell(row, column);
      nextIn(row).before(cell.td);
      row.cells.splice(index, 0, cell);
      row.cells.forEach((each, place) => (each.index = place));
    }
  }

  when(row) {
    const own = row.cells.find((cell) => cell.column === this.ownHours)?.input.value ?? "";
    const hours = readAmount(own).value ?? ownHours(readAmount(this.fields.hours.value).value, row.joinedAt);
    if (this.clock === "hours") return { hours, time: hours, unit: "h" };
    return { hours, time: readAmount(this.fields.cycles.value).value, unit: "cycles" };
  }

  #makeCell(row, column) {
    const input = element("input", { type: "text", size: 8, inputMode: "decimal", enterKeyHint: "next", spellcheck: false });
    input.setAttribute("aria-label", `${row.serial}, ${column.title}`);
    const [context, verdict] = [element("span", { className: "context" }), element("span", { className: "verdict" })];
    const td = element("td", { className: "cell" }, element("label", {}, input, element("span", { className: "under" }, context, verdict)));
    const cell = { row, column, td, input, context, verdict, judged: {} };
    this.#cellOfInput.set(input, cell);
    return cell;
  }

  paint(cell, judged) {
    const { tone = "", brief = "", advice = "", context = "" } = (cell.judged = judged);
    const look = [tone, brief, advice, context].join("\n");
    if (look === cell.look) return;
    cell.look = look;
    Object.assign(cell.td, { className: `cell ${tone}`.trim(), title: advice });
    cell.input.setAttribute("aria-invalid", tone === "bad");
    cell.context.textContent = context;
    cell.verdict.textContent = brief;
  }

  paintSummary(row, quantity, text, advice) {
    const td = row.summaries.get(quantity);
    if (td.textContent !== text || td.title !== advice) Object.assign(td, { textContent: text, title: advice });
    td.classList.toggle("doubtful", Boolean(advice));
  }
}

// Unsaved values, kept in this browser for one user and study. Each readout begun has a draft of its own, so tabs do not clash.
import { button, notify } from "./notice.js";
import { counted } from "./numbers.js";
import { element } from "./sheet.js";

const FIELDS = ["hours", "cycles", "warm_up_min", "instrument", "measured_at", "begun_at"];
const SMALL = "btn btn-sm btn-outline-secondary";

export const timeOf = ({ hours, cycles }) => [hours && `${hours} h`, cycles && `${cycles} cycles`].filter(Boolean).join(" and ") || "no hours yet";
const describe = ({ cells, fields, at }) =>
  `${counted(cells.length, "unsaved value")} at ${timeOf(fields)}, typed ${new Date(at).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" })}`;

export class Draft {
  /** The time of a save whose answer never came, in words. */
  unconfirmed = null;
  /** Whether the page may be left without a question. */
  released = false;
  #warned = false;

  constructor(owner, form, sheet) {
    Object.assign(this, { prefix: `lumenlab-draft:${owner}:`, form, sheet });
  }

  get fields() {
    return Object.fromEntries(FIELDS.map((name) => [name, this.form.elements[name].value]));
  }

  get #key() {
    return this.prefix + this.form.elements.begun_at.value;
  }

  keep() {
    if (this.released) return;
    const cells = this.sheet.filled.map(({ row, column, input }) => [row.serial, column.name, input.value, column.replicate]);
    const draft = { cells, fields: this.fields, search: location.search, at: Date.now(), unconfirmed: this.unconfirmed };
    try {
      if (!cells.length) return localStorage.removeItem(this.#key);
      localStorage.setItem(this.#key, JSON.stringify(draft));
      sessionStorage.setItem(this.prefix, this.#key);
    } catch {
      if (cells.length && !this.#warned) notify("warning", "This browser cannot keep a draft, so a reload would lose these values. Save soon.");
      this.#warned ||= cells.length > 0;
    }
  }

  /** Forget the values, and keep no more. */
  clear() {
    this.released = true;
    try {
      localStorage.removeItem(this.#key);
    } catch {
      // Without storage there is no draft to clear.
    }
  }

  /** Put back this tab's own draft, with its hours, and offer any others in `box`. */
  resume(box) {
    for (const [key, draft] of this.#stored()) {
      const line = element("div", { className: "alert alert-warning actions" });
      if (key === sessionStorage.getItem(this.prefix) && draft.search === location.search) {
        const lost = this.#restore(draft);
        const discard = () => {
          this.clear();
          location.reload();
        };
        line.append(`Restored ${describe(draft)}. ${lost}`, button(SMALL, "Discard", discard));
      } else {
        const restore = () => {
          sessionStorage.setItem(this.prefix, key);
          this.released = true;
          location.assign(location.pathname + draft.search);
        };
        const discard = () => {
          localStorage.removeItem(key);
          line.remove();
        };
        line.append(`You have ${describe(draft)}.`, button(SMALL, "Restore", restore), button(SMALL, "Discard", discard));
      }
      box.append(line);
    }
  }

  #stored() {
    try {
      return Object.keys(localStorage).filter((key) => key.startsWith(this.prefix)).sort().map((key) => [key, JSON.parse(localStorage[key])]);
    } catch {
      return []; // storage is off, which `keep` says as soon as it matters
    }
  }

  /** Returns a sentence on the values that no longer have a cell, if any. */
  #restore({ cells, fields, unconfirmed }) {
    const { sheet } = this;
    for (const name of FIELDS) this.form.elements[name].value = fields[name];
    this.unconfirmed = unconfirmed;
    const lost = [];
    for (const [serial, name, text, replicate] of cells) {
      const column = sheet.available.find((each) => each.name === name);
      if (column) sheet.show(column);
      while (sheet.replicates < replicate) sheet.addReplicate();
      const cell = sheet.find(serial, name, replicate);
      if (cell) cell.input.value = text;
      else lost.push(`${serial}, ${name}: ${text}`);
    }
    return lost.length ? `No longer in this grid, so note them now: ${lost.join("; ")}.` : "";
  }
}

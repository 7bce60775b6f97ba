// The one-key remedies for a flagged cell.
import { button, notify } from "./notice.js";
import { readTyped } from "./numbers.js";

/** `{label, apply}` for `cell`, or null. `changed` is called with the cells whose text was set. */
export function fixFor(cell, review, changed) {
  const { meant, partner } = cell.judged;
  const { serial } = cell.row;
  if (meant !== undefined) {
    return { label: `Use ${meant}`, apply: () => rewrite([[cell, String(meant)]], `Lamp ${serial}: ${cell.input.value} is now ${meant}.`, changed) };
  }
  if (!partner) return null;
  const apply = () => {
    // Lamps mixed up at the instrument have all their values exchanged. One that fits only where it is stays.
    const fits = (at, from) => review.fits.get(at.column.name)(at.row, readTyped(from.input.value).value);
    const pairs = cell.row.cells
      .map((own) => [own, partner.cells[own.index]])
      .filter(([a, b]) => review.fits.has(a.column.name) && [a, b].every(({ input }) => readTyped(input.value).value !== null))
      .filter(([a, b]) => !(fits(a, a) && fits(b, b)) || (fits(a, b) && fits(b, a)));
    const edits = pairs.flatMap(([a, b]) => [[a, b.input.value], [b, a.input.value]]);
    rewrite(edits, `Swapped between ${serial} and ${partner.serial}: ${pairs.map(([a]) => a.column.title).join(", ")}.`, changed);
  };
  return { label: `Swap with ${partner.serial}`, apply };
}

function rewrite(edits, summary, changed) {
  const before = edits.map(([cell, text]) => [cell, cell.input.value, text]);
  const set = (texts) => {
    for (const [cell, text] of texts) cell.input.value = text;
    changed(texts.map(([cell]) => cell));
    document.activeElement.select?.();
  };
  set(edits);
  const undo = () => {
    set(before.filter(([cell, , text]) => cell.input.value === text));
    notify("secondary", "Undone.");
  };
  notify("secondary", summary, button("btn btn-sm btn-outline-secondary", "Undo", undo));
}

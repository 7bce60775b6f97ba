import { Misfit, placeBlock, splitBlock } from "./block.js";
import { button, notify } from "./notice.js";
import { counted } from "./numbers.js";
import { element } from "./sheet.js";

/** `changed` is called with the cells whose text a paste, or its undoing, has set. */
export function listenForPastes(sheet, changed) {
  sheet.table.addEventListener("paste", (event) => {
    const origin = sheet.cellOf(event.target);
    const text = event.clipboardData.getData("text/plain");
    if (!origin || !/[\t\r\n]/.test(text)) return;
    event.preventDefault();
    const block = splitBlock(text);
    if (!block.length) return;
    try {
      fill(sheet, placeBlock(block, sheet, origin), changed);
      origin.input.select(); // or the next key would add a digit to the pasted value
    } catch (error) {
      if (!(error instanceof Misfit)) throw error;
      notify("danger", element("strong", {}, "Nothing was pasted. "), error.message);
    }
  });
}

function fill(sheet, { columns, lines, remarks, unknown }, changed) {
  const places = columns.map((column) => sheet.show(column));
  const edits = lines.flatMap(([row, texts]) =>
    texts.map((text, index) => ({ cell: row.cells[places[index]], text, was: row.cells[places[index]].input.value })),
  );
  for (const { cell, text } of edits) cell.input.value = text;
  changed(edits.map(({ cell }) => cell));

  const replaced = edits.filter(({ text, was }) => was.trim() && was !== text).length;
  const summary = [
    `Pasted ${counted(edits.filter(({ text }) => text).length, "value")} for ${counted(lines.length, "lamp")}.`,
    ...remarks,
    replaced ? `This replaced ${counted(replaced, "value")}.` : "",
  ];
  const leftOut = unknown.length ? ` Not in this grid, so left out: ${unknown.join(", ")}.` : "";
  const undo = button("btn btn-sm btn-outline-secondary", "Undo paste", () => {
    const untouched = edits.filter(({ cell, text }) => cell.input.value === text);
    for (const { cell, was } of untouched) cell.input.value = was;
    changed(untouched.map(({ cell }) => cell));
    notify("secondary", "The paste is undone.");
  });
  notify(leftOut || replaced ? "warning" : "secondary", summary.join(" ").trim(), element("strong", {}, leftOut), undo);
}

// Moving about as in a spreadsheet. Tab needs no code: the cells are the only stops in the table.

const reveal = (input) => (input.closest("td") ?? input).scrollIntoView({ block: "nearest", inline: "nearest", behavior: "instant" });

export function goTo(input) {
  input.focus({ preventScroll: true });
  input.select?.();
  reveal(input);
}

export function listenForKeys(sheet) {
  let textOnEntry = "";
  sheet.table.addEventListener("focusin", ({ target }) => {
    textOnEntry = target.value;
    target.select?.();
    if (sheet.cellOf(target)) reveal(target);
  });
  sheet.table.addEventListener("keydown", (event) => {
    const cell = sheet.cellOf(event.target);
    if (!cell || event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
    if (event.key === "Escape") {
      cell.input.value = textOnEntry;
      cell.input.dispatchEvent(new Event("input", { bubbles: true }));
    }
    const next = destination(sheet, cell, event);
    if (!next) return;
    event.preventDefault();
    goTo(next.input);
  });
}

function destination({ rows }, cell, { key, shiftKey }) {
  const at = (down, across) => rows[cell.row.index + down]?.cells[cell.index + across];
  if (key === "Enter") {
    if (shiftKey) return at(-1, 0) ?? rows.at(-1).cells[cell.index - 1] ?? cell;
    return at(1, 0) ?? rows[0].cells[cell.index + 1] ?? cell;
  }
  if (shiftKey) return null;
  // Inside a value that is being edited, left and right move the caret until it reaches an end.
  const { selectionStart: start, selectionEnd: end, value } = cell.input;
  const [atStart, atEnd] = [start === 0, end === value.length];
  if (key === "ArrowLeft" && atStart && (atEnd || start === end)) return at(0, -1);
  if (key === "ArrowRight" && atEnd && (atStart || start === end)) return at(0, 1);
  if (key === "ArrowUp") return at(-1, 0) ?? cell;
  if (key === "ArrowDown") return at(1, 0) ?? cell;
  return null;
}

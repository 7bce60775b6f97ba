// What a save asks before it goes ahead, and what it offers after a refusal.
import { timeOf } from "./draft.js";
import { goTo } from "./keys.js";
import { button, notify } from "./notice.js";
import { counted } from "./numbers.js";
import { element } from "./sheet.js";

const SMALL = "btn btn-sm btn-outline-secondary";
const placeOf = (cell) => button("place", `Lamp ${cell.row.serial}, ${cell.column.title}`, () => goTo(cell.input));

/** A tick box for recording the lamp of `cell`, which read 0, as failed when the readout is saved. */
export function failureOffer({ row }) {
  const box = element("input", { type: "checkbox", className: "form-check-input", checked: Boolean(row.failed) });
  box.onchange = () => (row.failed = box.checked);
  return element("label", { className: "offer" }, box, ` Record ${row.serial} as failed`);
}

/** Returns a function that is true if it had something new to ask, and asked. */
export function prepareAsking(sheet, review, draft, save) {
  const asked = new Set();
  return () => {
    const time = timeOf(draft.fields);
    const doubts = review.jumps.map(({ group, advice }) => ({ key: [group, advice], content: [sheet.groupName(group), advice] }));
    if (draft.unconfirmed && draft.unconfirmed !== time) {
      const advice = `Your save at ${draft.unconfirmed} got no answer, and may be on record. Look under Readings before you save at ${time}.`;
      doubts.push({ key: [advice], content: [advice] });
    }
    for (const cell of sheet.cells.filter(({ judged }) => judged.tone === "doubtful")) {
      const content = [placeOf(cell), `: ${cell.judged.advice}`, cell.judged.dark ? failureOffer(cell) : ""];
      doubts.push({ key: [cell.row.serial, cell.column.title, cell.input.value], content });
    }
    const keys = doubts.map(({ key }) => JSON.stringify([time, key]));
    if (keys.every((key) => asked.has(key))) return false;
    for (const key of keys) asked.add(key);
    notify(
      "warning",
      element("strong", {}, `Not saved yet. ${counted(doubts.length, "thing")} to check.`),
      " If all is as measured, save again.",
      button(SMALL, "Save anyway", save),
      element("ul", {}, ...doubts.map(({ content }) => element("li", {}, ...content))),
    );
    return true;
  };
}

/** Lists the server's `faults`, and marks their cells. `changed` is called with cells that the user then empties. */
export function showFaults(faults, form, sheet, changed) {
  for (const cell of sheet.cells) cell.refusal = "";
  const inputs = [];
  const reasonBox = element("input", { className: "form-control form-control-sm prose", maxLength: 500, value: form.elements.reason.value });
  reasonBox.oninput = () => (form.elements.reason.value = reasonBox.value);
  const reason = element("label", { className: "reason" }, "Reason for replacing", reasonBox);
  const items = faults.map(({ cause, place, lamp, column, field, replicate, stored }) => {
    const cell = sheet.find(lamp, column, replicate);
    if (cell) cell.refusal = cause;
    if (cell && stored !== null) cell.replaces = undefined;
    const input = cell?.input ?? (place && form.elements[field]);
    if (!input) return element("li", {}, place && `${place}: `, cause);
    if (!cell) input.classList.add("is-invalid");
    inputs.push(input);
    return element("li", {}, button("place", place, () => goTo(input)), `: ${cause}`, stored === null ? "" : choice(cell, stored, reason, changed));
  });
  reason.hidden = !sheet.cells.some((cell) => cell.replaces !== undefined);
  notify("danger", element("strong", {}, `Nothing was saved. ${counted(faults.length, "thing")} to correct:`), element("ul", {}, ...items), reason);
  changed([]);
  if (inputs.length) goTo(inputs[0]);
  else if (!reason.hidden) reasonBox.focus();
}

function choice(cell, stored, reason, changed) {
  const [mine, when] = [cell.input.value, cell.refusal];
  const choose = (replace) => {
    // The choice was about these values at these hours. Any edit since has cleared the refusal.
    if (cell.refusal !== when) return offer.replaceChildren(" Changed since: save again.");
    if (!replace) cell.input.value = "";
    Object.assign(cell, { refusal: "", replaces: replace ? stored : undefined });
    changed(replace ? [] : [cell]);
    offer.replaceChildren(element("strong", {}, replace ? ` Your next save replaces it with ${mine}.` : ` Keeping ${stored}.`));
    if (!replace) return;
    reason.hidden = false;
    reason.control.focus();
  };
  const offer = element("span", {}, button(SMALL, `Keep ${stored}`, () => choose(false)), button(SMALL, `Replace with ${mine}`, () => choose(true)));
  return offer;
}

// Going to a lamp by its serial or its label: from a barcode scanner, which types faster than a person, or from the find box.
import { LONGEST_GAP_MS, scannedLampId } from "../label-address.js";
import { goTo } from "./keys.js";
import { notify } from "./notice.js";
import { isText, readTyped } from "./numbers.js";

const MEAN_GAP_MS = 35;

/** `elsewhere` has the group of each serial that is in the study but not on show. */
export function listenForSerials(sheet, findBox, elsewhere) {
  const labelled = (text) => sheet.rows.find(({ id }) => id === scannedLampId(text));
  const exactly = (text) => labelled(text) ?? sheet.rows.find(({ serial }) => serial === text) ?? only(sheet.rows.filter(({ serial }) => same(serial, text)));
  const groupOf = (text) => Object.entries(elsewhere).find(([serial]) => same(serial, text))?.[1];
  const visit = (row, text) => {
    if (row) {
      const cells = row.cells.filter(({ column }) => column !== sheet.ownHours);
      return goTo((cells.find(({ input }) => !input.value.trim()) ?? cells[0]).input);
    }
    // The next value must not land on the lamp that happened to have the focus.
    findBox.value = text;
    goTo(findBox);
    if (scannedLampId(text)) return notify("warning", "This label's lamp is not on show: it is in another group or study.");
    notify("warning", groupOf(text) ? `Lamp ${text} is in group ${groupOf(text)}, which is not on show.` : `No lamp here has the serial "${text}".`);
  };

  onBurst((text) => exactly(text) || scannedLampId(text) || groupOf(text) || looksLikeSerial(text), (text) => visit(exactly(text), text), findBox);
  findBox.addEventListener("keydown", (event) => {
    const text = findBox.value.trim();
    if (event.key !== "Enter" || event.ctrlKey || event.metaKey || !text) return;
    event.preventDefault();
    const partly = groupOf(text) ? [] : sheet.rows.filter(({ serial }) => serial.toLowerCase().includes(text.toLowerCase()));
    const row = exactly(text) ?? only(partly);
    if (!row && partly.length) return notify("warning", `${partly.length} serials contain "${text}". Type more of it.`);
    findBox.value = "";
    visit(row, text);
  });
}

const same = (a, b) => a.toLowerCase() === b.toLowerCase();
const only = (rows) => (rows.length === 1 ? rows[0] : undefined);
// Any other number is left as a value: some instruments type their readings as a scanner does.
const looksLikeSerial = (text) => (text.length > 3 && isText(text)) || (/^(0\d+|\d{8,})$/.test(text) && readTyped(text).value > 0);

/** After fast keys and Enter or Tab, if `wanted(text)`: takes the keys back from where they fell, and calls `scanned`. */
function onBurst(wanted, scanned, findBox) {
  let burst = null;
  let scannedAt = -Infinity;
  const swallow = (event) => {
    event.preventDefault();
    event.stopPropagation();
  };
  const onKey = (event) => {
    const { key, timeStamp, target } = event;
    if (["Shift", "CapsLock", "AltGraph", "Control", "Alt"].includes(key)) return;
    if (burst && timeStamp - burst.last > LONGEST_GAP_MS) burst = null;
    const plain = !event.repeat && !event.metaKey && (!event.ctrlKey || event.altKey);
    if (plain && key.length === 1) {
      burst ??= { text: "", first: timeStamp, before: new Map() };
      if (target.matches("input, select") && !burst.before.has(target)) burst.before.set(target, target.value);
      Object.assign(burst, { text: burst.text + key, last: timeStamp });
      return;
    }
    const ended = burst;
    burst = null;
    if (!plain || (key !== "Enter" && key !== "Tab")) return;
    // A scanner that ends with both CR and LF would move on to the next lamp.
    if (!ended) return timeStamp - scannedAt <= LONGEST_GAP_MS && swallow(event);
    const text = ended.text.trim();
    const isProse = target.matches(".prose") && !/\d/.test(text);
    if (timeStamp - ended.first > MEAN_GAP_MS * ended.text.length || isProse || !wanted(text)) return;
    swallow(event);
    for (const [field, value] of ended.before) {
      field.value = value;
      field.dispatchEvent(new Event("input", { bubbles: true }));
    }
    findBox.value = "";
    scannedAt = timeStamp;
    scanned(text);
  };
  document.addEventListener("keydown", onKey, { capture: true });
}

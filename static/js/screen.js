// The pass/fail screen: marks lamps by key or tap, and sends all marks in one field.
import { readAmount } from "./grid/numbers.js";

const byId = (id) => document.getElementById(id);
const setup = JSON.parse(byId("screen-setup").textContent);
const subsystemOf = new Map(setup.subsystems);
const form = byId("screen");
const { loop, profile_h: hour, marks } = form.elements;
const body = form.querySelector("tbody");
const rows = [...body.rows];
const KEYS = { p: "passed", f: "failed", w: "withdrawn" };
const rounded = (hours) => Number(hours.toFixed(6));
const counts = (row) => !row.classList.contains("absent") || row.dataset.outcome !== "passed";
const focus = (row) => row?.querySelector('[aria-pressed="true"]').focus();
let { unsaved } = setup;
let sending = false;

function paint(row) {
  for (const button of row.querySelectorAll("button")) {
    const chosen = button.value === row.dataset.outcome;
    button.setAttribute("aria-pressed", chosen);
    button.tabIndex = chosen ? 0 : -1;
  }
}

function tally() {
  const count = (outcome) => rows.filter((row) => counts(row) && row.dataset.outcome === outcome).length;
  byId("tally").textContent = `${count("passed")} pass · ${count("failed")} failed · ${count("withdrawn")} withdrawn · not saved yet`;
}

function mark(row, outcome) {
  row.dataset.outcome = outcome;
  unsaved = true;
  paint(row);
  tally();
  if (outcome === "failed") row.querySelector("input").focus();
  else focus(row);
}

function showHours() {
  const now = readAmount(hour.value).value ?? null;
  for (const row of rows) {
    const own = now === null ? null : rounded(now - row.dataset.joined);
    const absent = own !== null && own <= 0;
    row.classList.toggle("absent", absent);
    row.querySelector(".own").textContent = absent ? `Joins at ${Number(row.dataset.joined)} h` : (own ?? "");
  }
  tally();
}

function move(row, step) {
  const ahead = step > 0 ? rows.slice(rows.indexOf(row) + 1) : rows.slice(0, rows.indexOf(row)).reverse();
  focus(ahead.find(counts) ?? row);
}

function save() {
  if (sending) return;
  marks.value = JSON.stringify(rows.map((row) => {
    const { lamp, outcome } = row.dataset;
    return [Number(lamp), outcome, ...[...row.querySelectorAll("input")].map((input) => (outcome === "failed" ? input.value : ""))];
  }));
  sending = true;
  form.submit();
}

loop.addEventListener("input", () => {
  hour.value = loop.value ? rounded(loop.value * setup.loopH) : "";
  showHours();
});
hour.addEventListener("input", () => {
  const loops = rounded(readAmount(hour.value).value / setup.loopH);
  loop.value = Number.isInteger(loops) && loops > 0 ? loops : "";
  showHours();
});
body.addEventListener("click", ({ target }) => target.matches("button") && mark(target.closest("tr"), target.value));
body.addEventListener("change", ({ target }) => {
  const subsystem = target.nextElementSibling;
  if (subsystem && !subsystem.value) subsystem.value = subsystemOf.get(target.value.trim()) ?? "";
});
document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  const row = body.contains(target) ? target.closest("tr") : null;
  const onButton = row && target.matches("button");
  if (event.altKey || event.isComposing) return;
  if (event.ctrlKey || event.metaKey) {
    if (!["s", "S", "Enter"].includes(key)) return;
    target.blur();
    save();
  } else if (key === "Enter" && (row || target === loop || target === hour)) move(row, 1);
  else if (key === "Escape" && row) focus(row);
  else if (onButton && (key === "ArrowDown" || key === "ArrowUp")) move(row, key === "ArrowDown" ? 1 : -1);
  else if (onButton && KEYS[key.toLowerCase()]) mark(row, KEYS[key.toLowerCase()]);
  else return;
  event.preventDefault();
});
form.addEventListener("submit", (event) => event.preventDefault());
byId("save").addEventListener("click", save);
addEventListener("beforeunload", (event) => unsaved && !sending && event.preventDefault());
addEventListener("pageshow", () => (sending = false));

rows.forEach(paint);
showHours();
const first = setup.loopH ? loop : hour;
first.focus();
first.select();

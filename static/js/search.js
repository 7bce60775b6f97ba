// The top bar's search: "/" goes to it, matches appear as one types, and a label scanned outside any field opens its lamp.
import { LONGEST_GAP_MS, scannedLampId } from "./label-address.js";

const PAUSE_MS = 120;
const form = document.querySelector(".site-search");
const box = form.elements.q;
const list = form.querySelector("[role=listbox]");
const announcer = form.querySelector("[aria-live]");
const options = () => [...list.querySelectorAll("a")];
const chosen = () => list.querySelector("[aria-selected=true]");
let timer, request;

function choose(option) {
  chosen()?.removeAttribute("aria-selected");
  box.removeAttribute("aria-activedescendant");
  if (!option) return;
  option.setAttribute("aria-selected", "true");
  box.setAttribute("aria-activedescendant", option.id);
  option.scrollIntoView({ block: "nearest" });
}

function show(open) {
  list.hidden = !open;
  box.setAttribute("aria-expanded", open);
  choose(null);
}

function cancel() {
  clearTimeout(timer);
  request?.abort();
}

function close() {
  cancel();
  show(false);
}

async function suggest() {
  cancel();
  if (!box.value.trim()) return close();
  const { signal } = (request = new AbortController());
  try {
    // A redirect leads to the sign-in page, which Enter will show.
    const response = await fetch(`${form.dataset.suggestions}?${new URLSearchParams({ q: box.value })}`, { signal, redirect: "manual" });
    if (!response.ok) throw new Error(response.statusText);
    list.innerHTML = await response.text();
    announcer.textContent = options().length ? "Choose a match with the arrow keys." : "Nothing matches.";
  } catch {
    if (signal.aborted) return;
    list.innerHTML = '<div role="option" aria-disabled="true" class="muted">Matches could not be fetched. Press Enter to search.</div>';
  }
  show(true);
}

for (const [name, value] of Object.entries({ role: "combobox", "aria-autocomplete": "list", "aria-controls": list.id, "aria-expanded": false })) {
  box.setAttribute(name, value);
}
box.addEventListener("input", () => {
  cancel();
  choose(null);
  timer = setTimeout(suggest, PAUSE_MS);
});
box.addEventListener("blur", close);
list.addEventListener("mousedown", (event) => event.preventDefault()); // or the list would close before the click
box.addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (event.isComposing) return;
  if (step && list.hidden) suggest();
  else if (step) choose([null, ...options()].at((options().indexOf(chosen()) + 1 + step) % (options().length + 1)));
  else if (event.key === "Enter" && chosen()) chosen().click();
  else if (event.key === "Escape" && !list.hidden) close();
  else return;
  event.preventDefault();
});

let burst = { text: "", last: -Infinity };
document.addEventListener("keydown", (event) => {
  const { key, target, timeStamp } = event;
  const typing = target.closest("input:not([type=checkbox], [type=radio]), textarea, select, [contenteditable], dialog");
  if (typing || event.defaultPrevented || event.metaKey || (event.ctrlKey && !event.altKey)) return;
  const before = timeStamp - burst.last > LONGEST_GAP_MS ? "" : burst.text;
  if (key.length === 1) burst = { text: before + key, last: timeStamp };
  if (key === "/") {
    event.preventDefault();
    if (/^https?:/i.test(before)) return; // the slashes of a label that is being scanned
    box.focus();
    box.select();
  } else if ((key === "Enter" || key === "Tab") && scannedLampId(before)) {
    event.preventDefault();
    box.value = before;
    form.submit();
  }
});

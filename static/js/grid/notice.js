// The one message above the Save button.
import { element } from "./sheet.js";

const box = document.getElementById("notice");
const bar = box.closest(".save-bar");

// Keeps the focused cell clear of the bar, however tall a message makes it.
const makeRoom = () => (document.documentElement.style.scrollPaddingBottom = `${bar.offsetHeight + 8}px`);
new ResizeObserver(makeRoom).observe(bar);

export function notify(tone, ...content) {
  box.className = `alert alert-${tone}`;
  box.replaceChildren(...content);
  box.hidden = false;
  makeRoom();
}

export const button = (className, text, onclick) => element("button", { type: "button", className, onclick }, text);

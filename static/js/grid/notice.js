// The one message above the Save button.
import { element } from "./sheet.js";

const box = document.getElementById("notice");

export function notify(tone, ...content) {
  box.className = `alert alert-${tone}`;
  box.replaceChildren(...content);
  box.hidden = false;
  // Keeps the focused cell clear of the bar, however tall the message makes it.
  document.documentElement.style.scrollPaddingBottom = `${box.offsetHeight}px`;
}

export const button = (className, text, onclick) => element("button", { type: "button", className, onclick }, text);

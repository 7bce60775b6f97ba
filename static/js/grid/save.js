// Saving without leaving the page, so that no refusal or broken connection loses what was typed.
import { goTo } from "./keys.js";
import { button, notify } from "./notice.js";
import { counted } from "./numbers.js";
import { element } from "./sheet.js";

const PATIENCE_MS = 120_000;
const KEPT = "Your values are still here.";

/** Returns the function that saves. `refused` is called once the server's faults are on their cells. */
export function prepareSaving(form, sheet, refused) {
  let [busy, saved] = [false, false];
  addEventListener("beforeunload", (event) => {
    if (!saved && sheet.filled.length) event.preventDefault();
  });
  addEventListener("pageshow", (event) => event.persisted && saved && location.reload());

  return async () => {
    // A half-typed date reads as empty, and would be dropped without a word.
    const moment = form.elements.measured_at;
    if (busy || (moment.validity.badInput && !moment.reportValidity())) return;
    const focused = document.activeElement;
    busy = form.inert = true; // anything typed from here on would not be in the save
    const answer = await send(form, sheet);
    if (answer.next) {
      saved = true;
      return location.assign(answer.next);
    }
    busy = form.inert = false;
    focused.focus({ preventScroll: true });
    if (answer.trouble) return notify("danger", ...answer.trouble);
    showFaults(answer.faults, form, sheet, refused);
  };
}

async function send(form, sheet) {
  const body = new FormData(form);
  body.set("cells", JSON.stringify(sheet.filled.map(({ row, column, input }) => [row.serial, column.name, input.value])));
  // Signing in again, in another tab, renews the token.
  const token = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1];
  if (token) body.set("csrfmiddlewaretoken", token);
  try {
    const response = await fetch(location.href, { method: "POST", body, redirect: "manual", signal: AbortSignal.timeout(PATIENCE_MS) });
    if (response.ok) return await response.json();
    if (response.type === "opaqueredirect" || response.status === 403) {
      const link = element("a", { href: location.href, target: "_blank" }, "Sign in again in a new tab");
      return { trouble: [`Nothing was saved: you are signed out, or may no longer enter readings. ${KEPT} `, link, ", then save here."] };
    }
    return { trouble: [`The server did not confirm the save (error ${response.status}). ${KEPT} Saving again is safe.`] };
  } catch {
    return { trouble: [`The server did not answer. ${KEPT} Check the connection; saving again is safe.`] };
  }
}

function showFaults(faults, form, sheet, refused) {
  for (const cell of sheet.cells) cell.refusal = "";
  const inputs = [];
  const items = faults.map(({ cause, place, lamp, column, field }) => {
    const cell = sheet.find(lamp, column);
    if (cell) cell.refusal = cause;
    const input = cell?.input ?? (place && form.elements[field]);
    if (!input) return element("li", {}, place && `${place}: `, cause);
    if (!cell) input.classList.add("is-invalid");
    inputs.push(input);
    return element("li", {}, button("place", place, () => goTo(input)), `: ${cause}`);
  });
  notify("danger", element("strong", {}, `Nothing was saved. ${counted(faults.length, "thing")} to correct:`), element("ul", {}, ...items));
  refused();
  if (inputs.length) goTo(inputs[0]);
}

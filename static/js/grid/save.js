// Saving without leaving the page, so that no refusal or broken connection loses what was typed.
import { timeOf } from "./draft.js";
import { notify } from "./notice.js";
import { prepareAsking, showFaults } from "./questions.js";
import { element } from "./sheet.js";

const PATIENCE_MS = 120_000;
const KEPT = "Your values are still here.";

/** Returns the function that saves. `changed` judges the sheet afresh, given the cells whose text has been set. */
export function prepareSaving(form, sheet, review, draft, changed) {
  let busy = false;
  addEventListener("beforeunload", (event) => {
    if (!draft.released && sheet.filled.length) event.preventDefault();
  });
  addEventListener("pageshow", (event) => event.persisted && draft.released && location.reload());

  const ask = prepareAsking(sheet, review, draft, save);
  async function save() {
    // A half-typed date reads as empty, and would be dropped without a word.
    const moment = form.elements.measured_at;
    if (busy || (moment.validity.badInput && !moment.reportValidity())) return;
    changed([]);
    if (ask()) return;
    const [focused, unconfirmed] = [document.activeElement, draft.unconfirmed];
    busy = form.inert = true; // anything typed from here on would not be in the save
    draft.unconfirmed = timeOf(draft.fields);
    draft.keep();
    const answer = await send(form, sheet);
    if (answer.next) {
      draft.clear();
      return location.assign(answer.next);
    }
    if (!answer.unsure) draft.unconfirmed = unconfirmed;
    draft.keep();
    busy = form.inert = false;
    focused.focus({ preventScroll: true });
    if (answer.trouble) return notify("danger", ...answer.trouble);
    showFaults(answer.faults, form, sheet, changed);
  }
  return save;
}

async function send(form, sheet) {
  const body = new FormData(form);
  const cells = sheet.filled.map(({ row, column, input, replaces }) => [row.serial, column.name, input.value, column.replicate, replaces ?? null]);
  body.set("cells", JSON.stringify(cells));
  body.set("failed", JSON.stringify(sheet.rows.filter((row) => row.failed && row.cells.some(({ judged }) => judged.dark)).map((row) => row.serial)));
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
    return { unsure: true, trouble: [`The server did not confirm the save (error ${response.status}). ${KEPT} Saving again is safe.`] };
  } catch {
    return { unsure: true, trouble: [`The server did not answer. ${KEPT} Check the connection; saving again is safe.`] };
  }
}

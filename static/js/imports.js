// A choice takes effect at once: [data-submit] presses the button with that id, and Enter in [data-enter] likewise.
const PLACE = `import-place:${location.pathname}`;
const press = (id) => document.getElementById(id).click();

// Arrow keys change a choice at every step, so a keyboard user confirms with Enter.
let browsing = false;
document.addEventListener("pointerdown", () => (browsing = false));

document.addEventListener("keydown", (event) => {
  browsing = event.key !== "Enter";
  const { enter, submit } = event.target.closest("[data-enter], [data-submit]")?.dataset ?? {};
  if (browsing || event.target.type === "file" || !(enter ?? submit)) return;
  if (event.target.matches("select") && !event.target.dataset.changed) return;
  event.preventDefault();
  press(enter ?? submit);
});

document.addEventListener("change", ({ target }) => {
  if (!target.dataset.submit) return;
  target.dataset.changed = "yes";
  if (target.type === "file" ? !target.files.length : browsing) return;
  if (target.closest("#mapping table")) sessionStorage.setItem(PLACE, target.id);
  press(target.dataset.submit);
});

document.addEventListener("submit", ({ target }) => target.setAttribute("aria-busy", "true"));
addEventListener("pageshow", () => document.querySelector("form[aria-busy]")?.removeAttribute("aria-busy"));

document.getElementById(sessionStorage.getItem(PLACE))?.focus();
sessionStorage.removeItem(PLACE);

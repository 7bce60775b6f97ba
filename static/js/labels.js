// What is printed is the preview, so Print is withdrawn as soon as the form no longer matches it.
const form = document.querySelector("[data-labels]");
const button = form.querySelector("[data-print]");

if (button) {
  button.hidden = false;
  button.addEventListener("click", () => print());
  form.addEventListener("input", () => (button.disabled = true));
}

// A table that has to be scrolled gets a tab stop and a name, so that the keyboard can scroll it. One that fits gets neither.
const sizes = new ResizeObserver((entries) => entries.forEach(({ target }) => mark(target.closest(".table-responsive"))));

function mark(region) {
  if (!region || (region.hasAttribute("tabindex") && !("scrolls" in region.dataset))) return;
  const marked = "scrolls" in region.dataset;
  const scrolls = region.scrollWidth > region.clientWidth || region.scrollHeight > region.clientHeight;
  const name = region.closest(".panel")?.querySelector("h2")?.textContent.trim() || "Table";
  for (const [attribute, value] of Object.entries({ "data-scrolls": "", tabindex: 0, role: "group", "aria-label": name })) {
    if (scrolls) region.setAttribute(attribute, value);
    else if (marked) region.removeAttribute(attribute);
  }
}

const watch = () => document.querySelectorAll(".table-responsive, .table-responsive > table").forEach((element) => sizes.observe(element));
watch();
document.addEventListener("htmx:afterSettle", watch);

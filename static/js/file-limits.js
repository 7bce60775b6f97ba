// Says that a choice of files is over the limit before they are sent. The server checks again.
for (const input of document.querySelectorAll("input[type=file][data-most]")) {
  input.addEventListener("change", () => {
    const { most, maxBytes } = input.dataset;
    const large = [...input.files].find((file) => file.size > Number(maxBytes));
    if (input.files.length > Number(most)) input.setCustomValidity(`Choose at most ${most} files at a time.`);
    else input.setCustomValidity(large ? `"${large.name}" is larger than ${maxBytes / 2 ** 20} MB.` : "");
    input.reportValidity();
  });
}

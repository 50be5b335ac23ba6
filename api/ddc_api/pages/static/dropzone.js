// Takes files that are dropped or chosen.
import { h } from "./explorer/dom.js";
import { showError } from "./notice.js";

/** A copy, because a browser refuses to send a file again once it has changed on disk. */
async function copyOf(file) {
  const data = await file.arrayBuffer().catch(() => {
    throw new Error(`${file.name} cannot be read. If it is a folder, drop the files in it.`);
  });
  return new File([data], file.name);
}

/** `words` stand above its button, and `more` beside it. It listens until `signal` aborts. */
export function dropZone(site, onfiles, words, more, signal) {
  async function take(files) {
    if (!files.length) return;
    const copies = Promise.all([...files].map(copyOf));
    await copies.finally(() => (picker.value = "")).then(onfiles).catch(showError);
  }

  const picker = h("input", {
    type: "file",
    multiple: true,
    accept: site.suffixes.join(),
    hidden: true,
    onchange: () => take(picker.files),
  });
  const choose = h("button.primary", { onclick: () => picker.click() }, "Choose files");
  const zone = h("div.drop", {}, words, h("div.actions", {}, choose, more), picker);

  // On the whole window, where a near miss would otherwise open the file in place of the page.
  const onDrag = (event) => {
    if (!zone.isConnected || !event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.toggle("over", event.type === "dragover");
    if (event.type === "drop") take(event.dataTransfer.files);
  };
  for (const type of ["dragover", "dragleave", "drop"]) window.addEventListener(type, onDrag, { signal });
  return zone;
}

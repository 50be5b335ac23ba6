// Takes files that are dropped or chosen.
import { h } from "./explorer/dom.js";
import { showError } from "./notice.js";

/** For each copy, a function that opens its file anew. */
const openers = new WeakMap();

/** A copy, because a browser refuses to send a file again once it has changed on disk. */
async function copyOf(file, open) {
  const data = await file.arrayBuffer().catch(() => {
    throw new Error(`${file.name} cannot be read. If it is a folder, drop the files in it.`);
  });
  const copy = new File([data], file.name);
  openers.set(copy, open);
  return copy;
}

/** A dropped file can be opened anew through its entry. Some browsers read a chosen one only while it is unchanged. */
const openerOf = (file, entry) => () => new Promise((done) => (entry?.isFile ? entry.file(done, () => done(file)) : done(file)));

async function isSame(...files) {
  const [one, other] = await Promise.all(files.map(async (file) => new Uint8Array(await file.arrayBuffer())));
  return one.length === other.length && one.every((byte, at) => byte === other[at]);
}

/** New copies of those that have been corrected on disk since. It throws, once, for those that it can read no more. */
export async function correctionsOf(copies) {
  const [corrected, lost] = [[], []];
  for (const copy of copies.filter((each) => openers.has(each))) {
    const open = openers.get(copy);
    const fresh = await copyOf(await open(), open).catch(() => null);
    if (!fresh) lost.push(copy);
    else if (!(await isSame(copy, fresh))) corrected.push(fresh);
  }
  if (!lost.length) return corrected;
  for (const copy of lost) openers.delete(copy);
  const names = lost.map(({ name }) => name).join(", ");
  throw new Error(`Nothing was sent: ${names} has been changed or moved since you chose it. Choose it again, or press the button once more to use the old copy.`);
}

/** `copies`, each replaced by its namesake among the `newer`, and then the rest of those. */
export const replaced = (copies, newer) => [...new Map([...copies, ...newer].map((file) => [file.name, file])).values()];

/** `words` stand above its button, and `more` beside it. It listens until `signal` aborts. */
export function dropZone(site, onfiles, words, more, signal) {
  async function take(files, entries = []) {
    if (!files.length) return;
    const copies = Promise.all([...files].map((file, at) => copyOf(file, openerOf(file, entries[at]))));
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
    if (event.type !== "drop") return;
    const { files, items } = event.dataTransfer;
    take(files, [...items].filter(({ kind }) => kind === "file").map((item) => item.webkitGetAsEntry()));
  };
  for (const type of ["dragover", "dragleave", "drop"]) window.addEventListener(type, onDrag, { signal });
  return zone;
}

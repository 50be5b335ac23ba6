// Takes files: dropped, chosen, or an example.
import { h } from "./explorer/dom.js";
import { showError } from "./notice.js";
import { optionsForm } from "./options.js";
import { sender } from "./sender.js";
import { actionButton } from "./widgets.js";

const EXAMPLES = {
  "Three gearboxes": ["gearboxes.csv", "gearboxes.changeovers.csv"],
  "The paper’s product A": ["product-a.csv"],
};

async function exampleFile(name) {
  return new File([await (await fetch(`static/examples/${name}`)).blob()], name);
}

/** A copy, because a browser refuses to send a file again once it has changed on disk. */
async function copyOf(file) {
  const data = await file.arrayBuffer().catch(() => {
    throw new Error(`${file.name} cannot be read. If it is a folder, drop the files in it.`);
  });
  return new File([data], file.name);
}

/** Made once, so that the options and the last files are still there on coming back. */
export function uploadPanel(site) {
  const options = optionsForm(site);
  const { outcome, again, send } = sender(site, options);

  async function take(files) {
    if (files.length)
      await Promise.all([...files].map(copyOf))
        .then(send)
        .catch(showError);
    picker.value = "";
  }

  const picker = h("input", {
    type: "file",
    multiple: true,
    accept: site.suffixes.join(),
    hidden: true,
    onchange: () => take(picker.files),
  });
  const example = ([label, names]) =>
    actionButton(label, async () => send(await Promise.all(names.map(exampleFile)), true));
  const sample = (name, label) => h("a", { href: `static/examples/${name}`, download: name }, label);
  const zone = h(
    "div.drop",
    {},
    h("h1", {}, "Drop your products here"),
    h(
      "p.muted",
      {},
      "Excel, CSV or JSON; one file or many. A sheet has a row per operation (",
      sample("gearboxes.csv", "sample"),
      "), and changeovers come as a second sheet or file (",
      sample("gearboxes.changeovers.csv", "sample"),
      ").",
    ),
    h(
      "div.actions",
      {},
      h("button.primary", { onclick: () => picker.click() }, "Choose files"),
      h("span.muted", {}, "or try"),
      Object.entries(EXAMPLES).map(example),
    ),
    picker,
  );
  const node = h("section.card.upload", { "aria-label": "Upload" }, zone, outcome, options.node, again);

  // On the whole window, where a near miss would otherwise open the file in place of the page.
  const onDrag = (event) => {
    if (!node.isConnected || !event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.toggle("over", event.type === "dragover");
    if (event.type === "drop") take(event.dataTransfer.files);
  };
  for (const type of ["dragover", "dragleave", "drop"]) window.addEventListener(type, onDrag);
  return node;
}

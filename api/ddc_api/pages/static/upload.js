// Where files become a batch: on the first page, and for later files on the batch's own.
import { get } from "./api.js";
import { dropZone } from "./dropzone.js";
import { fill, h } from "./explorer/dom.js";
import { counted } from "./explorer/format.js";
import { optionsForm } from "./options.js";
import { sender } from "./sender.js";
import { uploadOf } from "./understood.js";
import { actionButton, lacking } from "./widgets.js";

const EXAMPLES = {
  "Three gearboxes": ["gearboxes.csv", "gearboxes.changeovers.csv"],
  "The paper’s product A": ["product-a.csv"],
};
const OPEN = "ddc-open-batch";
const JOINING = "A corrected file replaces the one of its name, and is read with the same side files and options.";

async function exampleFile(name) {
  return new File([await (await fetch(`static/examples/${name}`)).blob()], name);
}

function welcome() {
  const sample = (name) => h("a", { href: `static/examples/${name}`, download: name }, "sample");
  return [
    h("h1", {}, "Drop your products here"),
    h(
      "p.muted",
      {},
      "Excel, CSV or JSON; one file or many. A sheet has a row per operation (",
      sample("gearboxes.csv"),
      "), and changeovers come as a second sheet or file (",
      sample("gearboxes.changeovers.csv"),
      ").",
    ),
  ];
}

const linkTo = ({ id, name }) => h("a", { href: `#/batches/${id}` }, name);

/** Whether files are plainly meant for an upload: one of them is missing from it, or it knows them all. */
function belongTo(upload, names) {
  const known = new Set(upload.files.flatMap(({ file, sides }) => [file, ...sides]));
  return names.some((name) => upload.missing.includes(name)) || names.every((name) => known.has(name));
}

/**
 * Made once, so that the options are still there on coming back. A batch stays open here until it is complete, also
 * after a reload. `resume` asks the server how it stands.
 */
export function uploadPanel(site) {
  const options = optionsForm(site);
  const [words, more, question] = [h("div.words"), h("span.more"), h("div.question")];
  const files = sender(site, options, (upload, fresh) => {
    if (upload.missing.length) return keep(upload);
    open(null);
    const jobs = fresh.length ? fresh : upload.job_ids;
    if (!node.isConnected || !jobs.length) return;
    location.hash = jobs.length === 1 ? `#/jobs/${jobs[0]}` : `#/batches/${upload.id}`;
  });

  const example = ([label, names]) =>
    actionButton(label, async () => {
      const contents = await Promise.all(names.map(exampleFile));
      await files.inTurn(() => files.send(contents, true));
    });

  function keep(upload) {
    sessionStorage.setItem(OPEN, upload.id);
    const lacks = h("p", {}, "The batch ", linkTo(upload), ` still lacks ${lacking(upload)}.`);
    fill(words, h("h1", {}, "Check the files below, or drop corrected ones here"), lacks, h("p.muted", {}, JOINING));
    fill(more, actionButton("Start a new batch", () => files.inTurn(() => open(null))));
  }

  function greet() {
    fill(words, welcome());
    fill(more, h("span.muted", {}, "or try"), Object.entries(EXAMPLES).map(example));
  }

  /** The name and the changes of a batch that is closed here are not handed on to the next. */
  function open(upload) {
    if (!upload && options.values().name === files.upload()?.form.name) options.clearName();
    if (!upload && files.upload()) options.changes.reset();
    files.open(upload);
    fill(question);
    if (upload) return keep(upload);
    sessionStorage.removeItem(OPEN);
    greet();
  }

  /** A wrong guess would plan the files with another batch's side files, or without their own. */
  function ask(batch, dropped) {
    const choice = (label, chosen, kind) => {
      const send = async () => {
        open(await chosen());
        await files.send(dropped);
      };
      return actionButton(label, () => files.inTurn(send), kind);
    };
    const these = dropped.length === 1 ? `Does ${dropped[0].name}` : `Do these ${counted(dropped.length, "file")}`;
    const choices = [choice("Add to that batch", () => get(`uploads/${batch.id}`)), choice("Make a new batch", () => null)];
    fill(question, h("p.callout", {}, `${these} belong to the batch `, linkTo(batch), "?"), h("div.actions", {}, choices));
  }

  async function take(dropped) {
    const [names, upload] = [dropped.map(({ name }) => name), files.upload()];
    fill(question);
    if (upload) return belongTo(upload, names) ? files.send(dropped) : ask(upload, dropped);
    const { items } = await get("batches").catch(() => ({ items: [] }));
    const recent = items.find(({ missing }) => names.every((name) => missing.includes(name)));
    return recent ? ask(recent, dropped) : files.send(dropped);
  }

  async function resume() {
    const id = sessionStorage.getItem(OPEN);
    const upload = id && (await uploadOf(id));
    if (id) open(upload?.missing.length ? upload : null);
  }

  const zone = dropZone(site, (dropped) => files.inTurn(() => take(dropped)), words, more);
  const node = h("section.card.upload", { "aria-label": "Upload" }, zone, question, files.outcome, options.node, files.again);
  greet();
  return { node, resume: () => files.inTurn(resume) };
}

/** On a batch's page, where every file joins it. `then` gets the upload after each change. */
export function laterFilesPanel(site, upload, then, signal) {
  const options = optionsForm(site);
  const words = h("div.words");

  function describe(found) {
    const isComplete = !found.missing.length;
    const lead = isComplete ? "Further files can be dropped here." : `This batch still lacks ${lacking(found)}.`;
    fill(words, h("p", {}, h(isComplete ? "span" : "b", {}, lead), " ", h("span.muted", {}, JOINING)));
    node.classList.toggle("complete", isComplete);
    then(found);
  }

  const files = sender(site, options, describe);
  const zone = dropZone(site, (dropped) => files.inTurn(() => files.send(dropped)), words, null, signal);
  const node = h("section.card.upload.later", { "aria-label": "Upload" }, zone, files.outcome, options.node, files.again);
  files.open(upload);
  describe(upload);
  return node;
}

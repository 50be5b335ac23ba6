// Takes the files of a shop. Only their user knows whether a table of orders is all of them or a few more, so it asks.
import { correctionsOf, dropZone, replaced } from "../dropzone.js";
import { fill, h, select } from "../explorer/dom.js";
import { formData, PRIORITIES, readingOptions } from "../options.js";
import { priorityIn } from "../wording.js";
import { answers } from "./forms.js";

/**
 * `uses` are pairs of a label and a function, which sends a form and returns what the server said. With only one, it is
 * not asked for. `then` is called once no question is left. `fields` stand among the options.
 */
export function filesPanel(site, signal, { words, more, uses, then, fields }) {
  const [reading, question, answer] = [readingOptions(site, fields), h("div.question"), answers()];
  const names = () => h("b", {}, held.map(({ name }) => name).join(", "));
  let held = [];

  async function send(use, column) {
    held = replaced(held, await correctionsOf(held));
    const data = formData(reading.values());
    if (column) data.append("column", column);
    for (const file of held) data.append("files", file);
    const said = await use(data);
    const header = !column && said.map(priorityIn).find(Boolean);
    if (header) askPriority(use, header);
    else await finish();
    return said;
  }

  function forget() {
    held = [];
    fill(question);
  }

  async function finish() {
    forget();
    await then();
  }

  function askPriority(use, header) {
    const label = `Which way does ${header} run?`;
    const way = select({ "aria-label": label }, [...PRIORITIES, ["", "do not use it"]]);
    const confirm = answer.button("Confirm", () => (way.value ? send(use, `${way.value}=${header}`) : finish()), "button.primary");
    fill(question, h("div.actions", {}, h("label.asks", {}, label, way), confirm));
  }

  /** A corrected file takes its namesake's place among those that still wait. */
  function take(files) {
    held = files.every(({ name }) => held.some((each) => each.name === name)) ? replaced(held, files) : files;
    const buttons = uses.map(([label, use]) => answer.button(label, () => send(use)));
    const discard = answer.button("Discard", async () => forget(), "button.link");
    fill(answer.node);
    fill(question, h("p", {}, uses.length > 1 ? ["Take ", names(), " as"] : names()), h("div.actions", {}, buttons, discard));
    if (uses.length === 1) buttons[0].click();
  }

  return [dropZone(site, take, words, more, signal), question, answer.node, reading.node];
}

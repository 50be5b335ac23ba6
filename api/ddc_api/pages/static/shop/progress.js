// Start and Done on a shop's work list. Each is a change in the shop's log, and Undo is the log's.
import { randomKey, submit } from "../api.js";
import { h } from "../explorer/dom.js";
import { number } from "../explorer/format.js";
import { actionButton, faultList } from "../widgets.js";

const ORIGIN = "the tablet";

/** Returns a function that gives a line's controls. They last while the line stays the same, with what was typed. */
export function progressControls(path, fetchLists, refresh) {
  const made = new Map();

  function controls(line) {
    const { operation, machine, state, quantity, entry } = line;
    const pieces = (label, value) => h("input", { type: "number", min: 0, step: "any", inputmode: "decimal", required: true, "aria-label": label, value });
    const [good, scrapped] = [pieces("Good", quantity - (line.scrapped ?? 0)), pieces("Scrapped", line.scrapped ?? 0)];
    let isGoodTyped = false;
    good.addEventListener("input", () => (isGoodTyped = true));
    scrapped.addEventListener("input", () => isGoodTyped || (good.value = Math.max(0, quantity - scrapped.value)));
    const faults = h("div");

    /**
     * A press whose answer was lost may have been logged. So the next one looks first, and then sends under the same
     * key, which the server takes only once.
     */
    function button(label, send, selector) {
      let key = randomKey();
      const press = async () => {
        faults.replaceChildren();
        try {
          const { now, lists } = await fetchLists();
          const fresh = lists.flatMap(({ lines }) => lines).find((each) => each.operation === operation && !each.is_setup);
          if (fresh?.state === state && fresh.entry === entry) await send(now, key);
          key = randomKey();
        } catch (error) {
          faults.replaceChildren(faultList(error));
        }
        await refresh();
      };
      return actionButton(label, press, selector);
    }

    const report = (verb, facts) => (now, key) => {
      const progress = [{ id: operation, machine, origin: ORIGIN, ...facts(now) }];
      return submit(`${path}/changes`, { now, change: { name: `${verb}: ${operation}`.slice(0, 200), progress } }, key);
    };
    function counts() {
      if (quantity == null) return {};
      if (!good.validity.valid || !scrapped.validity.valid) throw new Error("Give the good and the scrapped pieces, as 0 or more.");
      return { good: good.valueAsNumber, scrapped: scrapped.valueAsNumber };
    }
    const said = [line.good != null && `${number(line.good)} good`, line.scrapped > 0 && `${number(line.scrapped)} scrapped`];
    const parts = {
      planned: () => button("Start", report("Start", (now) => ({ started: now })), "button.primary"),
      begun: () => [
        quantity != null && [h("label", {}, "good", good), h("label", {}, "scrapped", scrapped)],
        button("Done", report("Done", (now) => ({ finished: now, ...counts() })), "button.primary"),
      ],
      finished: () => h("span.said", {}, h("span.badge.succeeded", {}, "done"), said.map((text) => text && h("div", {}, text))),
    };
    const undo = entry && button("Undo", (_, key) => submit(`${path}/log/${entry}/undo`, {}, key));
    return h("div", {}, h("div.report", {}, parts[state](), undo), faults);
  }

  return (line, list) => {
    if (line.is_setup) return null;
    const [name, text] = [JSON.stringify([list, line.operation]), JSON.stringify(line)];
    if (made.get(name)?.text !== text) made.set(name, { text, node: controls(line) });
    return made.get(name).node;
  };
}

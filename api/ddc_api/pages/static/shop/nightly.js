// Turns a shop's nightly plan on and off.
import { send } from "../api.js";
import { card, h } from "../explorer/dom.js";
import { field, refill, when } from "../widgets.js";
import { answers, valueOf } from "./forms.js";

/** `shop` is the page's: see `shopPage`. */
export function nightlyCard(shop) {
  const [body, answer, path] = [h("div.stack"), answers(shop.refresh), `${shop.path}/nightly`];

  function form(nightly) {
    const { at = "22:00", ready_by: readyBy = "06:00", options = {} } = nightly ?? {};
    const [begins, ends] = [at, readyBy].map((value) => h("input", { type: "time", value: value?.padStart(5, "0") }));

    async function save() {
      const times = { at: begins.value, ready_by: valueOf(ends) };
      await send("PUT", path, { ...options, ...times, ...(times.ready_by && { time_limit: null, iterations: null }) });
    }

    const stop = nightly && answer.button("Turn off", async () => void (await send("DELETE", path)));
    return [
      h("p.muted", {}, nightly ? `The next plan begins on ${when(nightly.next_at)}, on your clock.` : "It is off. Both times are on the shop’s clock."),
      h("div.options", {}, field("Begins at", begins), field("Ready by", ends)),
      h("div.actions", {}, answer.button(nightly ? "Save" : "Turn on", save), stop),
    ];
  }

  const show = ({ shop: { nightly } }) => refill(body, nightly, () => form(nightly));
  return { show, node: card("Nightly plan", null, h("div.stack.inside", {}, body, answer.node)) };
}

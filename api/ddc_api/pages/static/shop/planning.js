// The time that a shop's page takes as now, and the button that plans from it.
import { submit } from "../api.js";
import { h } from "../explorer/dom.js";
import { counted } from "../explorer/format.js";
import { bufferField, objectiveField, timeLimitField } from "../options.js";
import { field, refill } from "../widgets.js";
import { answers, asTyped, momentInput, valueOf, valuesOf } from "./forms.js";

/** Now follows the shop's clock until another time is typed, and until then the server is left to tell the time. */
export function planningBar(site, shop) {
  const [state, answer, draft] = [h("p.state", { role: "status" }), answers(shop.refresh), h("input", { type: "checkbox" })];
  const now = momentInput(shop, { oninput: () => (back.hidden = false), onchange: () => shop.refresh() });
  const back = h("button.link", { hidden: true, onclick: () => (back.hidden = true) && shop.refresh() }, "Back to the present");
  const options = h(
    "div.options",
    {},
    field("Most changes", h("input", { name: "max_changes", placeholder: "such as 40 or 20%" })),
    field("Freeze", h("input", { name: "freeze", placeholder: shop.timeUnit ? "such as 8h" : "a time" })),
    objectiveField(),
    bufferField(),
    timeLimitField(site),
    h("div.night", {}, h("label", {}, draft, "Only a draft, to accept in the log")),
  );
  const typedNow = () => (back.hidden ? undefined : valueOf(now));
  const values = () => ({ ...valuesOf(options), now: typedNow() });

  async function replan() {
    await submit(`${shop.path}/plans`, { ...values(), draft: draft.checked });
    return draft.checked && ["The draft is in the log below, where you can open and accept it."];
  }

  function standing({ running_job_id: running, current_job_id: current, pending }) {
    if (running) return [h("span.badge.running", {}, "planning"), " ", h("a", { href: `#/jobs/${running}` }, "A new plan is being made.")];
    if (!current) return h("span.badge.warning", {}, "There is no plan yet");
    return pending ? h("span.badge.warning", {}, `${counted(pending, "change")} not planned yet`) : h("span.muted", {}, "The plan has every change.");
  }

  function show(home) {
    if (back.hidden && document.activeElement !== now) now.value = asTyped(home.present ?? (shop.start ? null : 0));
    refill(state, home.shop, () => standing(home.shop));
  }

  const bar = h("div.actions", {}, h("label", {}, "Now", now), back, answer.button("Replan", replan, "button.primary"), state);
  const node = h("section.card.planning", { "aria-label": "Replan" }, bar, h("details", {}, h("summary", {}, "Options"), options), answer.node);
  return { node, show, values, typedNow, now: () => valueOf(now) };
}

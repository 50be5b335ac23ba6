// Down times of machines and absences of people: entered, listed, shortened and undone.
import { submit } from "../api.js";
import { card, fill, h } from "../explorer/dom.js";
import { field, refill } from "../widgets.js";
import { answers, asTyped, momentInput, valueOf } from "./forms.js";

/** `shop` is the page's: see `shopPage`. */
export function absencesCard(shop) {
  const [list, who, answer] = [h("ul.absences"), h("select"), answers(shop.refresh)];
  const [from, until] = [0, 1].map(() => momentInput(shop));

  async function enter(machine, start, end, replaces, quantity) {
    if (!machine || start == null || end == null) throw new Error("Say which machine or person it is, from when and until when.");
    const change = { name: `${machine} unavailable`, unavailable: [{ machine, from: start, to: end, ...(quantity && { quantity }) }] };
    return (await submit(`${shop.path}/changes`, { change, replaces })).said;
  }

  async function add() {
    const said = await enter(who.value, valueOf(from) ?? shop.now(), valueOf(until));
    who.value = from.value = until.value = "";
    return said;
  }

  function line({ id, start, end, quantity, entry, alone }) {
    const [actions, newEnd] = [h("div.actions"), momentInput(shop, { value: asTyped(end), "aria-label": "New end" })];
    const save = answer.button("Save", () => enter(id, start, valueOf(newEnd), entry, quantity));
    const undo = answer.button("Undo", async () => (await submit(`${shop.path}/log/${entry}/undo`, {})).said, "button.link");
    const link = (label, onclick) => h("button.link", { onclick }, label);
    const offer = () => fill(actions, link("Change its end", () => fill(actions, newEnd, save, link("Cancel", offer))), undo);
    const origin = entry ? `It came with other rows, in entry ${entry} of the log.` : "It came with the export.";
    const span = [...new Set([start, end])].map((time, at) => [at > 0 && " – ", h("span.time", {}, shop.format.point(time))]);
    return h("li", {}, h("p", {}, h("b", {}, id === "*" ? "All machines" : id), quantity ? ` (${quantity} away) ` : " ", span), entry && alone ? offer() : h("p.muted", {}, origin));
  }

  function show({ absences, machines, resources }) {
    const [chosen, group] = [who.value, (label, names) => names.length > 0 && h("optgroup", { label }, names.map((value) => h("option", { value }, value)))];
    refill(who, [machines, resources], () => [h("option"), group("Machines", machines), group("People and tools", resources)]);
    who.value = chosen;
    refill(list, absences, () => absences.map(line));
  }

  const form = h("div.options", {}, field("Machine or person", who, ".whole"), field("From, if not now", from), field("Until", until));
  const actions = h("div.actions", {}, answer.button("Enter", add));
  return { show, node: card("Down times and absences", null, h("div.stack.inside", {}, list, form, actions, answer.node)) };
}

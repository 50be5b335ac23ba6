// A new order or an enquiry, typed as one row.
import { submit } from "../api.js";
import { card, h } from "../explorer/dom.js";
import { field, refill } from "../widgets.js";
import { answers, momentInput, valuesOf } from "./forms.js";

const MOST_SUGGESTED = 5000;

/** `shop` is the page's: see `shopPage`. */
export function orderCard(shop) {
  const [items, answer] = [h("datalist", { id: "items" }), answers(shop.refresh)];
  const form = h(
    "div.options",
    {},
    field("Order", h("input", { name: "order" })),
    field("Customer", h("input", { name: "customer" })),
    field("Item", h("input", { name: "item", list: "items", autocomplete: "off" })),
    field("Quantity", h("input", { name: "quantity", type: "number", min: 0, step: "any" })),
    field("Due, if it has a date", shop.start ? h("input", { name: "due", type: "date" }) : momentInput(shop, { name: "due" })),
  );
  const clear = () => form.querySelectorAll("input").forEach((input) => (input.value = ""));

  function typed() {
    const row = valuesOf(form);
    if (!row.order || !row.item || !row.quantity) throw new Error("An order needs its number, its item and its quantity.");
    return { name: row.order, orders: [row] };
  }

  async function add() {
    const { said } = await submit(`${shop.path}/changes`, { change: typed() });
    clear();
    return said;
  }

  async function ask() {
    const order = typed();
    shop.offer((await submit(`${shop.path}/promises`, { order, ...shop.planning() })).id, order.name, clear);
  }

  const actions = h("div.actions", {}, answer.button("Ask for a date", ask), answer.button("Add the order", add));
  const typing = h("div.stack", {}, form, actions, items);
  const otherwise = h("p.muted", {}, "This shop has no routings. Drop the new order’s operations above, as a file.");

  function show(home) {
    [typing.hidden, otherwise.hidden] = [!home.items.length, home.items.length > 0];
    refill(items, home.items, () => home.items.slice(0, MOST_SUGGESTED).map((value) => h("option", { value })));
  }

  return { show, node: card("New order or enquiry", null, h("div.stack.inside", {}, typing, otherwise, answer.node)) };
}

// A form for one scenario: overtime, one more machine or person, another delivery date, due date or weight.
import { h, select } from "../explorer/dom.js";
import { field, refill } from "../widgets.js";
import { momentInput, valuesOf } from "./forms.js";

/** `shop` is the page's: see `shopPage`. `typed` gives the change, or throws what it lacks. */
export function scenarioForm(shop) {
  const [fields, orders] = [h("div.fields"), h("datalist", { id: "open-orders" })];
  let home = null;

  const options = (names) => names.map((value) => h("option", { value }, value));
  const group = (label, names) => names.length > 0 && h("optgroup", { label }, options(names));
  const who = (label, name) => field(label, h("select", { name }, h("option"), group("Machines", home.machines), group("People and tools", home.resources)));
  const order = () => field("Order", h("input", { name: "order", list: "open-orders", autocomplete: "off" }));
  const day = (label) => field(label, shop.start ? h("input", { name: "date", type: "date" }) : momentInput(shop, { name: "date" }));
  const { point } = shop.format;

  /** Each has its title, its fields, the names of those that it needs, and its change. */
  const kinds = [
    [
      "Overtime",
      () => [who("Machine or person", "id"), who("Together with", "other"), field("From", momentInput(shop, { name: "from" })), field("Until", momentInput(shop, { name: "to" }))],
      ["id", "from", "to"],
      ({ id, other, from, to }) => {
        const team = [...new Set([id, other ?? id])];
        return { name: `overtime of ${team.join(" and ")}, ${point(from)} – ${point(to)}`, overtime: team.map((machine) => ({ machine, from, to })) };
      },
    ],
    [
      "One more machine or person",
      () => who("Machine or person", "id"),
      ["id"],
      ({ id }) => {
        const capacity = (Object.hasOwn(home.capacities, id) ? home.capacities[id] : 1) + 1;
        return { name: `one more ${id}`, [home.resources.includes(id) ? "resources" : "machines"]: [{ id, capacity }] };
      },
    ],
    [
      "Another delivery date",
      () => [field("Purchase order", h("select", { name: "reference" }, h("option"), options(home.receipts))), day("Arrives")],
      ["reference", "date"],
      ({ reference, date }) => ({ name: `${reference} arrives ${point(date)}`, receipts: [{ reference, date }] }),
    ],
    ["Another due date", () => [order(), day("Due")], ["order", "date"], ({ order, date }) => ({ name: `${order} is due ${point(date)}`, orders: [{ order, due: date }] })],
    [
      "Another weight",
      () => [order(), field("Weight", h("input", { name: "weight", type: "number", min: 0, step: "any" }))],
      ["order", "weight"],
      ({ order, weight }) => ({ name: `${order} has the weight ${weight}`, orders: [{ order, weight }] }),
    ],
  ];
  const kind = select({ onchange: () => show(home) }, kinds.map(([title], at) => [at, title]));

  function show(latest) {
    home = latest;
    refill(fields, [kind.value, home.machines, home.resources, home.receipts], kinds[kind.value][1]);
    refill(orders, home.orders.map(({ order }) => order), () => options([...new Set(home.orders.map(({ order }) => order))]));
  }

  function typed() {
    const [[, , needed, change], values] = [kinds[kind.value], valuesOf(fields)];
    const missing = needed.filter((name) => values[name] === undefined).map((name) => fields.querySelector(`[name="${name}"]`).previousSibling.textContent);
    if (missing.length) throw new Error(`This scenario still needs: ${missing.join(", ")}.`);
    return change(values);
  }

  return {
    node: h("div.options", {}, field("What if", kind), fields, orders),
    show,
    typed,
    isBegun: () => Object.keys(valuesOf(fields)).length > 0,
    clear: () => fields.querySelectorAll("[name]").forEach((input) => (input.value = "")),
  };
}

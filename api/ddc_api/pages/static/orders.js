// A plan's orders, found by number, item or customer, each with its why.
import { get } from "./api.js";
import { card, fill, h, table } from "./explorer/dom.js";
import { lateness, movement } from "./explorer/figures.js";
import { counted, number, timeFormat } from "./explorer/format.js";
import { poll } from "./poll.js";
import { actionButton } from "./widgets.js";
import { whyCard } from "./why.js";

const MOST_SHOWN = 1000;

/**
 * `onchoose` is given the product of an order that is clicked. `page` is how many it shows at first. A shop has the first
 * of its `open` orders at hand, and then the plan is asked only for a search or for more.
 */
export function ordersCard(id, timeUnit, signal, { onchoose, page = 50, open } = {}) {
  const format = timeFormat({ timeUnit });
  const [body, count, footer] = [h("div"), h("span.muted", { role: "status" }), h("div.pager")];
  let limit = page;
  const ask = (most) => (limit = Math.min(most, MOST_SHOWN)) && refresh();
  const label = "Order, item or customer";
  const text = h("input", { type: "search", placeholder: label, "aria-label": label, size: 24, oninput: () => ask(page) });
  const late = h("input", { type: "checkbox", onchange: () => ask(page) });

  async function explain(order, row) {
    const wasOpen = row.nextSibling?.matches(".why");
    const why = !wasOpen && (await get(`jobs/${id}/why`, { product: order.products[0] }));
    body.querySelector("tr.why")?.remove();
    if (!why) return;
    onchoose?.(why.product);
    row.after(h("tr.why", {}, h("td", { colspan: row.cells.length }, whyCard(order.order, why, format))));
    row.nextSibling.scrollIntoView({ block: "nearest" });
  }

  function show({ items, total }) {
    const columns = [
      ["Item", ({ item }) => item],
      ["#Quantity", ({ quantity }) => quantity != null && number(quantity)],
      ["Customer", ({ customer }) => customer],
      ["Due", ({ due }) => due != null && format.point(due)],
      ["Start by", ({ start_by: start, products }) => (products.length === 0 ? "from stock" : start != null && format.point(start))],
      ["Ends", ({ end }) => format.point(end)],
      ["Has moved", ({ later_by: by }) => by != null && movement(by, format)],
    ].filter(([, cell]) => items.some(cell));
    const rowOf = (order) => {
      const opener = (content) => order.products.length === 0 ? content : actionButton(content, () => explain(order, row), "button.link");
      const row = h(
        order.tardiness > 0 ? "tr.late" : "tr",
        {},
        h("td", {}, opener(order.order)),
        columns.map(([title, cell]) => h(title.startsWith("#") ? "td.number" : "td", {}, cell(order))),
        h("td.number", {}, order.due != null && opener(lateness(order.tardiness, format))),
      );
      return row;
    };
    fill(count, items.length < total ? `${number(items.length)} of ${number(total)}` : counted(total, "order"));
    fill(body, total > 0 && table(["Order", ...columns.map(([title]) => title), ""], h("tbody", {}, items.map(rowOf))));
    const none = late.checked && !text.value.trim() ? "No order is late." : "No order matches.";
    const more = limit < MOST_SHOWN ? h("button", { onclick: () => ask(4 * limit) }, "Show more") : "Search to find the others.";
    fill(footer, !total && h("p.muted", {}, none), items.length < total && more);
    return "done";
  }

  function load() {
    const search = text.value.trim();
    const isAtHand = open && !search && !late.checked && open.items.length >= Math.min(limit, open.total);
    return isAtHand ? { ...open, items: open.items.slice(0, limit) } : get(`jobs/${id}/orders`, { search, late: late.checked, limit });
  }

  const refresh = poll(signal, load, show);
  const node = card("Orders", [count, h("label", {}, late, "Only late"), text], body, footer);
  node.classList.add("orders");
  return node;
}

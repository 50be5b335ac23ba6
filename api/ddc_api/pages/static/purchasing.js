// What purchasing must buy or chase for a plan.
import { get } from "./api.js";
import { card, fill, h, table } from "./explorer/dom.js";
import { number, timeFormat } from "./explorer/format.js";
import { poll } from "./poll.js";

const MOST_ORDERS = 5;

/** It stays hidden if there is nothing to do. `page` is how many rows it shows at first. */
export function purchasingCard(id, timeUnit, signal, page = 20) {
  const [format, node] = [timeFormat({ timeUnit }), h("div.stack", { hidden: true })];
  const at = (moment) => moment != null && format.point(moment);
  const named = (orders) => orders.slice(0, MOST_ORDERS).join(", ") + (orders.length > MOST_ORDERS ? ` and ${number(orders.length - MOST_ORDERS)} more` : "");

  function rowOf({ action, item, quantity, purchase_order: reference, order_by: by, needed, expected, lost, orders }) {
    const task = action === "chase" ? `Chase ${reference}` : lost > 0 ? "Buy at once" : `Buy by ${at(by)}`;
    const verdict = lost > 0 ? h("span.badge.failed", {}, format.length(lost)) : h("span.muted", {}, "none");
    const cells = [at(needed), at(expected), lost > 0 ? named(orders) : h("span.muted", {}, `none; it is for ${named(orders)}`)];
    return h(
      lost > 0 ? "tr.late" : "tr",
      {},
      [task, item].map((cell) => h("td", {}, cell)),
      h("td.number", {}, number(quantity)),
      cells.map((cell) => h("td", {}, cell)),
      h("td.number", {}, verdict),
    );
  }

  function show(purchases, limit = page) {
    const titles = ["To do", "Item", "#Quantity", "Needed", "Expected", "Orders held", "#Time lost"];
    const more = purchases.length > limit && h("button", { onclick: () => show(purchases, 4 * limit) }, "Show more");
    const count = more && h("span.muted", {}, `${number(limit)} of ${number(purchases.length)}`);
    node.hidden = !purchases.length;
    const rows = h("tbody", {}, purchases.slice(0, limit).map(rowOf));
    fill(node, !node.hidden && card("Purchasing", count, table(titles, rows), more && h("div.pager", {}, more)));
    return "done";
  }

  poll(signal, () => get(`jobs/${id}/purchasing`), (purchases) => show(purchases));
  return node;
}

// The overview of a job or of a kept shop, to print, and below it how sure its dates are.
import { download, get } from "./api.js";
import { card, fill, h, meter, select, table } from "./explorer/dom.js";
import { number, timeFormat } from "./explorer/format.js";
import { overviewSheet } from "./explorer/overview.js";
import { poll } from "./poll.js";
import { actionButton, field, heading, refill } from "./widgets.js";

const PERIODS = [["", "What fits a sheet"], ["day", "Day"], ["week", "Week"]];
const SPREADS = ["5%", "10%", "20%", "30%", "50%"];
const MOST_ORDERS = 500;

/** Only what held in all runs or in none shows as 100% or 0%. */
const chance = (share) => `${share % 1 ? Math.min(99, Math.max(1, Math.round(100 * share))) : 100 * share}%`;

function riskCard(path, signal) {
  const body = h("div", {}, h("p.note", {}, "Working it out…"));
  const spread = select({ onchange: () => refresh() }, SPREADS.map((each) => [each, each]));
  spread.value = "20%";

  function show({ orders, runs, time_unit: timeUnit }) {
    const format = timeFormat({ timeUnit });
    const row = (order) =>
      h(
        "tr",
        {},
        [order.id, order.item].map((text) => h("td", {}, text)),
        h("td.chance", {}, order.on_time != null && meter([[order.on_time < 0.9 ? "failed" : "work", order.on_time]])),
        h("td.number", {}, order.on_time != null && chance(order.on_time)),
        ["due", "end", "p50", "p90"].map((name) => h("td", {}, order[name] != null && format.point(order[`${name}_at`] ?? order[name]))),
      );
    const titles = ["Order", "", "", "#On time", "Due", "Planned end", "50% date", "90% date"];
    const part = orders.length > MOST_ORDERS && ` These are the ${MOST_ORDERS} least sure of ${number(orders.length)} orders.`;
    const note = h("p.note", {}, `From ${number(runs)} runs of the plan with varying durations. Nine in ten end by the 90% date.`, part);
    fill(body, table(titles, h("tbody", {}, orders.slice(0, MOST_ORDERS).map(row))), note);
    return "done";
  }

  const refresh = poll(signal, () => get(`${path}/risk`, { spread: spread.value }), show);
  return h("div.on-screen.risk", {}, card("Risk", field("Durations vary by", spread), body));
}

/** `path` is that of the job or the shop. */
export function overviewPage(path, signal) {
  const [head, body] = [h("div.heading.on-screen"), h("div.stack")];
  const by = select({ onchange: () => refresh() }, PERIODS);
  const chooser = field("By", by);
  const asked = () => (by.value ? { by: by.value } : {});
  const saver = (label, format) => actionButton(label, () => download(`${path}/overview?${new URLSearchParams({ ...asked(), format })}`));

  function show(found) {
    const back = h("a", { href: `#/${path}` }, path.startsWith("shops/") ? "Back to the shop" : "Back to the plan");
    const actions = [found.days && chooser, saver("Save", "html"), saver("Excel", "xlsx"), actionButton("Print", async () => print(), "button.primary")];
    refill(head, found.problem, () => heading(found.problem, null, [back], actions));
    fill(body, overviewSheet(found));
    return "done";
  }

  const refresh = poll(signal, () => get(`${path}/overview`, asked()), show);
  return [head, body, riskCard(path, signal)];
}

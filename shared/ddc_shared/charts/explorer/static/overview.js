// A plan on one sheet: its figures, the heat map with the work in progress, and what is late, short and delivered.
import { h } from "./dom.js";
import { dates, number, percent, timeFormat } from "./format.js";

const [PRINTED_ROWS, SHOWN_ROWS, LISTED, MOST_LABELS] = [36, 300, 5, 24];
const HOURS = { seconds: 1 / 3600, minutes: 1 / 60, hours: 1, days: 24 };
const dayAndMonth = dates({}, { day: "numeric", month: "short" });
const total = (items, value) => items.reduce((sum, each) => sum + value(each), 0);
const busyShare = (cells) => total(cells, ({ work, changeover }) => work + changeover) / (total(cells, ({ open }) => open) || 1);

function heatMap({ periods, use, time_unit: unit }, format) {
  const every = Math.ceil(periods.length / MOST_LABELS);
  const title = (period) => (period.from_at ? dayAndMonth(Date.parse(period.from_at.slice(0, 10))) : number(period.from));
  const rows = Array.from({ length: use.length / periods.length }, (_, i) => use.slice(i * periods.length, (i + 1) * periods.length));
  const rank = new Map(rows.map((row) => [row, busyShare(row)]).sort((a, b) => b[1] - a[1]).map(([row], i) => [row, i]));

  function cell(each) {
    if (!each.open) return h("td.closed", { title: `${each.id}, ${title(each)}: closed` });
    const share = busyShare([each]);
    const words = `${format.length(each.work)} of work and ${format.length(each.changeover)} of changeovers in ${format.length(each.open)}`;
    const style = { background: `rgb(29 99 196 / ${0.9 * share ** 2 + 0.1 * share})`, color: share > 0.8 ? "#fff" : "" };
    return h("td", { title: `${each.id}, ${title(each)}: ${words}`, style }, every === 1 && share > 0 && Math.round(100 * share));
  }

  const line = (row) =>
    h(rank.get(row) < PRINTED_ROWS ? "tr" : "tr.on-screen", {}, h("th", { scope: "row", title: row[0].id }, row[0].id), row.map(cell), h("td", {}, Math.round(100 * busyShare(row))));
  const most = Math.max(...periods.map(({ wip }) => wip)) || 1;
  const column = (period) => {
    const amount = number(Number((period.wip * (HOURS[unit] ?? 1)).toPrecision(period.wip * (HOURS[unit] ?? 1) < 100 ? 2 : 3)));
    return h("td", { title: `${title(period)}: ${amount}` }, every === 1 && amount, h("i", { style: { height: `${(2.6 * period.wip) / most}em` } }));
  };
  const labels = periods.map((period, i) => i % every === 0 && h("th", { colspan: Math.min(every, periods.length - i) }, title(period)));
  const part = (limit, kind) => rows.length > limit && h(`p.muted.${kind}`, {}, `The ${limit} busiest of ${number(rows.length)}`);
  return [
    h(
      "table.heat",
      { "aria-label": "Use" },
      h("thead", {}, h("tr", {}, h("th", {}, "Use in %, from"), labels, h("th", {}, "All"))),
      h("tbody", {}, rows.filter((row) => rank.get(row) < SHOWN_ROWS).map(line)),
      h("tbody.waiting-work", {}, h("tr", {}, h("th", { scope: "row" }, `Work in progress${unit ? ", hours" : ""}`), periods.map(column))),
    ),
    part(SHOWN_ROWS, "on-screen"),
    part(PRINTED_ROWS, "on-paper"),
  ];
}

function firstFew(title, items, columns) {
  const shown = items.slice(0, LISTED);
  const filled = columns.filter(([, cell]) => shown.some(cell));
  const head = filled.map(([name], i) => h("th", {}, i ? name : [h("b", {}, title), items.length > LISTED && `, ${LISTED} of ${number(items.length)}`]));
  const row = (item) => h("tr", {}, filled.map(([, cell]) => h("td", {}, cell(item))));
  return items.length > 0 && h("table.few", { "aria-label": title }, h("thead", {}, h("tr", {}, head)), h("tbody", {}, shown.map(row)));
}

export function overviewSheet(found) {
  const format = timeFormat({ timeUnit: found.time_unit });
  const at = (field) => (item) => item[field] != null && format.point(item[field]);
  const verdict = (time) => time != null && (time > 0 ? h("b.overdue", {}, `${format.length(time)} late`) : "on time");
  const figure = (name, value, note) => h("div", { role: "group", "aria-label": name }, h("span.muted", {}, name), h("strong", {}, value), h("span.muted", {}, note));
  const [dated, judged] = [found.on_time + found.late, found.delivered.filter((each) => each.late_by != null)];
  const kept = judged.filter((each) => !each.late_by).length;
  const by = { 1: "by day", 7: "by week" }[found.days] ?? (found.days && `by ${found.days / 7} weeks`);
  const [first] = found.periods;
  return h(
    "section.card.sheet.overview",
    { "aria-label": "Overview" },
    h("p", {}, h("h2", {}, "Overview"), [found.problem, `from ${format.point(first.from_at ?? first.from)}`, by].filter(Boolean).join(" · ")),
    h(
      "div.figures",
      {},
      dated > 0 && [
        figure("Orders on time", number(found.on_time), `of ${number(dated)}, ${percent(found.on_time / dated)}`),
        figure("Orders late", number(found.late)),
        found.days_late != null && figure("Days late", number(found.days_late), "in all"),
      ],
      figure("Shortages", number(found.shortages.length), `${number(found.shortages.filter(({ lost }) => lost > 0).length)} holding up work`),
      judged.length > 0 && figure("Delivered on time", number(kept), `of the last ${number(judged.length)}, ${percent(kept / judged.length)}`),
    ),
    heatMap(found, format),
    firstFew("Late orders", found.late_orders, [
      ["Order", ({ order }) => order],
      ["Item", ({ item }) => item],
      ["Due", at("due")],
      ["Ends", at("end")],
      ["", ({ tardiness }) => verdict(tardiness)],
    ]),
    firstFew("Shortages", found.shortages, [
      ["Item", ({ item }) => item],
      ["To do", ({ action, quantity, purchase_order: reference }) => (action === "chase" ? `Chase ${reference}` : `Buy ${number(quantity)}`)],
      ["Needed", at("needed")],
      ["Expected", at("expected")],
      ["", ({ lost }) => lost > 0 && verdict(lost)],
    ]),
    firstFew("Delivered", found.delivered, [
      ["Order", ({ order }) => order],
      ["Due", at("due")],
      ["Promised", at("promised")],
      ["Finished", at("finished")],
      ["", ({ late_by: late }) => verdict(late)],
    ]),
  );
}

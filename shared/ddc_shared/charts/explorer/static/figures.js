// The figures around the chart: the headline, each machine's use, and when each product is finished.
import { card, h, meter, table } from "./dom.js";
import { counted, number, percent, UNITS } from "./format.js";

const MOST_ROWS = 500;

function tile(title, value, unit, note, isGood = false) {
  const figure = h("strong", {}, value, unit && h("small", {}, ` ${unit}`));
  return h(
    "div.tile",
    { role: "group", "aria-label": title },
    h("span", {}, title),
    figure,
    h(isGood ? "em.good" : "em", {}, note),
  );
}

function paperTile(ours, theirs, unit, [less, more]) {
  if (theirs == null) return null;
  const by = theirs ? `${percent(Math.abs(1 - ours / theirs))} ` : "";
  const verdict = ours === theirs ? "the same as this one" : `this one is ${by}${ours < theirs ? less : more}`;
  return tile("The paper’s algorithm", number(theirs), unit, verdict, ours < theirs);
}

function latenessTiles({ lateness: found }, remark = "") {
  const note = found?.late > 1 ? `in all, and ${number(found.worst_days)} at most` : "";
  return found && [
    tile(`Orders late${remark}`, number(found.late), null, `of ${number(found.orders)} with a due date`, !found.late),
    tile("Days late", number(found.days), null, note),
  ];
}

const wipTile = (wip) => wip && tile("Work in progress", number(wip.mean), wip.in_hours ? "h" : null, wip.note);

/** What a planner asks first, where the problem has dates, and then the objective. */
export const resultTiles = (figures, remark) => [latenessTiles(figures, remark), objectiveTiles(figures, remark)];

/** The objective's figure beside the paper's, and then the others. `remark` is added to the first title. */
function objectiveTiles(figures, remark = "") {
  const { makespan, lowerBound, tardiness, lateProducts, optimal, algorithm } = figures;
  const unit = UNITS[figures.timeUnit];
  const origin = [algorithm && `by ${algorithm}`, optimal && "proved optimal"].filter(Boolean).join(", ");
  const late = (note) => lateProducts != null && !figures.lateness && tile("Late products", number(lateProducts), null, note);
  if (figures.objective !== "makespan" && tardiness != null) {
    const dated = figures.products?.filter(({ due }) => due != null).length;
    const least = !optimal && figures.tardinessBound > 0 ? `, lower bound ${number(figures.tardinessBound)}` : "";
    return [
      tile(`Weighted tardiness${remark}`, number(tardiness), unit, origin + least, optimal),
      paperTile(tardiness, figures.ddcTardiness, unit, ["lower", "higher"]),
      late(dated > 0 && `of ${number(dated)} with a due date`),
      tile("Makespan", number(makespan), unit, lowerBound != null && `lower bound ${number(lowerBound)}`),
    ];
  }
  const gap = makespan > lowerBound ? `at most ${percent(1 - lowerBound / makespan)} to gain` : "reached";
  return [
    tile(`Makespan${remark}`, number(makespan), unit, origin, optimal),
    paperTile(makespan, figures.ddcMakespan, unit, ["shorter", "longer"]),
    lowerBound != null && tile("Lower bound", number(lowerBound), unit, gap),
    figures.lateness ? tile("Weighted tardiness", number(tardiness), unit) : late(`weighted tardiness ${number(tardiness)}`),
  ];
}

const orderOf = ({ orders }, product) => (Object.hasOwn(orders, product) ? orders[product] : product);
const firstThree = (names) => names.slice(0, 3).join(", ") + (names.length > 3 ? ` and ${number(names.length - 3)} more` : "");

/** The orders that a promise delays, each with by how much, the worst first. */
export function payers(chart, format) {
  const delayed = Object.entries(chart.replan.promised?.delayed ?? {}).sort((a, b) => b[1] - a[1]);
  return delayed.map(([product, by]) => [orderOf(chart, product), format.length(by)]);
}

export const movement = (by, format) => `${format.length(Math.abs(by))} ${by > 0 ? "later" : "earlier"}`;
export const lateness = (tardiness, format) =>
  tardiness > 0 ? h("span.badge.failed", {}, `${format.length(tardiness)} late`) : h("span.badge.succeeded", {}, "on time");

function replanTiles(chart, format) {
  const { changed, comparable, moved, promised, overrun = [], newly_late: newlyLate } = chart.replan;
  const later = Object.values(moved).filter((by) => by > 0).length;
  const shifts = `${number(Object.keys(moved).length - later)} earlier, ${number(later)} later`;
  const named = firstThree(payers(chart, format).map(([name, by]) => `${name} (${by})`));
  return [
    promised && tile("Promised for", format.point(promised.end), null, named ? `delays ${named}` : "harms no other", !named),
    tile("Changed", number(changed.length), null, `of ${counted(comparable, "operation")} still to do`),
    tile("Newly late", number(newlyLate.length), null, `products: ${shifts}`),
    overrun.length > 0 && tile("Overdue work", number(overrun.length), null, `not reported finished: ${firstThree(overrun)}`),
  ];
}

export function headline({ chart, lanes, format }) {
  return h(
    "div.tiles",
    {},
    latenessTiles(chart),
    chart.replan && replanTiles(chart, format),
    objectiveTiles(chart.replan ? { ...chart, ddcTardiness: null, ddcMakespan: null } : chart),
    wipTile(chart.wip),
    tile("Machine use", percent(chart.machineUse), null, `over ${counted(lanes.filter(({ tracks }) => !tracks).length, "machine")}`),
    !chart.replan && tile("Changeover share", percent(chart.changeoverShare), null, "of the busy time"),
  );
}

function listing(title, columns, items, row, order) {
  const note = items.length > MOST_ROWS && h("span.muted", {}, `The ${MOST_ROWS} ${order} of ${number(items.length)}`);
  return card(title, note, table(columns, h("tbody", {}, items.slice(0, MOST_ROWS).map(row))));
}

export function machineTable({ lanes, format }) {
  const busiest = [...lanes].sort((a, b) => b.work + b.changeover - a.work - a.changeover);
  const row = ({ id, operations, work, changeover, open, tracks }) => {
    const share = (time) => (tracks ? 0 : time / (open || 1));
    const cells = [tracks ? "unlimited" : percent(share(work)), number(operations.length), format.plain(work), format.plain(changeover)];
    const bar = meter([
      ["work", share(work)],
      ["changing", share(changeover)],
    ]);
    return h(
      "tr",
      {},
      h("td", {}, id),
      h("td.wide", {}, bar),
      cells.map((text) => h("td.number", {}, text)),
    );
  };
  return listing("Machines", ["Machine", "", "#Use", "#Operations", "#Work", "#Changeovers"], busiest, row, "busiest");
}

export function productTable({ chart, format }, goToProduct) {
  if (!chart.products.length) return null;
  const moved = new Map(Object.entries(chart.replan?.moved ?? {}));
  const hasStarts = chart.products.some((each) => each.start_by != null);
  const latest = [...chart.products].sort((a, b) => b.tardiness - a.tardiness || a.end - b.end);
  const row = ({ id, end, due, tardiness, start_by: start }) => {
    const cells = [
      h("button.link", { onclick: () => goToProduct(id) }, orderOf(chart, id)),
      ...(hasStarts ? [start != null && format.point(start)] : []),
      format.point(end),
      due != null && format.due(due),
      due != null && lateness(tardiness, format),
      ...(chart.replan ? [moved.has(id) && movement(moved.get(id), format)] : []),
    ];
    return h(
      tardiness > 0 ? "tr.late" : "tr",
      {},
      cells.map((cell) => h("td", {}, cell)),
    );
  };
  return listing("Products", ["Product", ...(hasStarts ? ["Start by"] : []), "Finished", "Due", "", ...(chart.replan ? ["Has moved"] : [])], latest, row, "most overdue");
}

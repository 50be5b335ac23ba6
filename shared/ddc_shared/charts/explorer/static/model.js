// The chart's data, linked up for quick questions.
import { timeFormat } from "./format.js";

/** The first position whose item passes `test`, where all later ones pass too. */
export function firstWhere(items, test) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

/**
 * Each operation gains `next` (its successor), `feeders`, `previous` (on its machine) and, in a replan, `change` and `isOverdue`.
 * It also gains its `row`, and where it has them its `load` (all lots of it), `assigned` and `isUnattended`.
 */
export function modelOf(chart) {
  const lanes = chart.machines.map((each) => ({ ...each, operations: [], closed: chart.closed[each.closed] ?? [] }));
  const operations = chart.operations.map((row) => ({ ...row, feeders: [], next: null, previous: null }));
  let end = chart.makespan;
  for (const operation of operations) {
    const own = lanes[operation.machine].operations;
    operation.previous = own.at(-1) ?? null;
    own.push(operation);
    operation.next = operations[operation.successor] ?? null;
    operation.next?.feeders.push(operation);
    end = Math.max(end, operation.end);
  }
  const critical = new Set(chart.critical.map((position) => operations[position]));
  const [changed, added, overrun] = ["changed", "added", "overrun"].map((field) => new Set(chart.replan?.[field]));
  for (const each of operations) {
    each.change = changed.has(each.id) ? "changed" : added.has(each.id) ? "new" : null;
    each.isOverdue = overrun.has(each.id);
  }
  const changes = new Set(operations.filter(({ change }) => change));
  for (const lots of chart.loads.map((load) => load.map((at) => operations[at]))) for (const lot of lots) lot.load = lots;
  for (const [at, track] of Object.entries(chart.tracks)) operations[at].track = track;
  for (const [at, assigned] of Object.entries(chart.assigned)) operations[at].assigned = assigned;
  for (const at of chart.unattended) operations[at].isUnattended = true;
  const rows = rowsOf(chart, lanes, operations);
  return { chart, lanes, rows, operations, critical, changes, end: end || 1, format: timeFormat(chart) };
}

/**
 * The machines' lanes, then the resources. Their `bars` do not overlap, so an unlimited machine has several rows. A bar is
 * an operation, or stands for its `lots`: those of a load, or the one that a person works on.
 */
function rowsOf(chart, lanes, operations) {
  const rows = [];
  for (const { id, closed, tracks, operations: own } of lanes) {
    const first = rows.length;
    for (let track = 0; track < (tracks ?? 1); track++) rows.push({ id, closed, bars: [] });
    for (const operation of own) {
      const { load, track = 0 } = operation;
      operation.row = first + track;
      if (!load || load[0] === operation) rows[operation.row].bars.push(load ? barOf(load) : operation);
    }
  }
  const worked = ([start, end, at]) => ({ ...barOf([operations[at]]), start, end, changeover: null, isUnattended: false });
  return [...rows, ...chart.resources.map((each) => ({ ...each, bars: each.work.map(worked) }))];
}

function barOf(lots) {
  const first = (field) => lots.find((lot) => lot[field])?.[field];
  return { ...lots[0], lots, id: lots.map(({ id }) => id).join(" + "), changeover: first("changeover"), change: first("change") };
}

/** An operation and all that feeds it, nearest first. */
export function upstream(operation) {
  const found = [operation];
  for (const each of found) for (const feeder of each.feeders) found.push(feeder);
  return found;
}

/** Those whose name, machine, type or product contains `text`. One of exactly that name comes first. */
export function search({ chart, operations }, text) {
  const wanted = text.toLowerCase();
  const has = (name) => name.toLowerCase().includes(wanted);
  const [machines, types, roots] = [
    chart.machines.map(({ id }) => has(id)),
    chart.types.map(has),
    chart.roots.map(has),
  ];
  const isExact = ({ id }) => id.toLowerCase() === wanted;
  const found = operations.filter((op) => has(op.id) || machines[op.machine] || types[op.type] || roots[op.product]);
  return [...found.filter(isExact), ...found.filter((each) => !isExact(each))];
}

/** The operation at a time on a row, or within `reach` of it, and whether its changeover is what lies there. */
export function pick({ bars }, time, reach) {
  const position = firstWhere(bars, ({ end }) => end >= time);
  let best = null;
  const consider = (operation, [start, end], isChangeover) => {
    const distance = Math.max(start - time, time - end, 0) + (isChangeover ? reach / 2 : 0);
    if (distance <= reach && !(best?.distance <= distance)) best = { operation, isChangeover, distance };
  };
  for (const bar of bars.slice(Math.max(0, position - 1), position + 1)) {
    const lots = bar.lots ?? [bar];
    consider(lots[0], [bar.start, bar.end], false);
    if (bar.changeover) consider(lots.find(({ changeover }) => changeover), bar.changeover, true);
  }
  return best;
}

/** How much of a resource is held at a time. */
export function heldAt({ steps, work }, time) {
  const at = (spans) => [spans[firstWhere(spans, ([, end]) => end > time)]].find((span) => span?.[0] <= time);
  return (at(steps)?.[2] ?? 0) + (at(work) ? 1 : 0);
}

/** How much of a span a machine is closed. */
export function closedTime({ closed }, start, end) {
  let total = 0;
  for (let i = firstWhere(closed, ([, to]) => to > start); i < closed.length && closed[i][0] < end; i++) {
    total += Math.min(end, closed[i][1]) - Math.max(start, closed[i][0]);
  }
  return total;
}

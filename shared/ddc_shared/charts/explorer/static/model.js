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
 * The `rows` are the machines' lanes, then the resources.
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
  const rows = [...lanes, ...chart.resources.map((each) => ({ ...each, operations: [] }))];
  return { chart, lanes, rows, operations, critical, changes, end: end || 1, format: timeFormat(chart) };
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

/** The operation at a time on a lane, or within `reach` of it, and whether its changeover is what lies there. */
export function pick(lane, time, reach) {
  const position = firstWhere(lane.operations, ({ end }) => end >= time);
  let best = null;
  const consider = (operation, [start, end], isChangeover) => {
    const distance = Math.max(start - time, time - end, 0) + (isChangeover ? reach / 2 : 0);
    if (distance <= reach && !(best?.distance <= distance)) best = { operation, isChangeover, distance };
  };
  for (const operation of lane.operations.slice(Math.max(0, position - 1), position + 1)) {
    consider(operation, [operation.start, operation.end], false);
    if (operation.changeover) consider(operation, operation.changeover, true);
  }
  return best;
}

/** How much of a resource is held at a time. */
export function heldAt({ steps }, time) {
  const [start, , level] = steps[firstWhere(steps, ([, end]) => end > time)] ?? [];
  return start <= time ? level : 0;
}

/** How much of a span a machine is closed. */
export function closedTime({ closed }, start, end) {
  let total = 0;
  for (let i = firstWhere(closed, ([, to]) => to > start); i < closed.length && closed[i][0] < end; i++) {
    total += Math.min(end, closed[i][1]) - Math.max(start, closed[i][0]);
  }
  return total;
}

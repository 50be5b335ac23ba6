// What is said about one operation: under the pointer, and below the chart once it is chosen.
import { h } from "./dom.js";
import { counted, number } from "./format.js";
import { closedTime, heldAt } from "./model.js";

const MOST_FEEDERS_NAMED = 20;

function timesOf({ lanes, format }, operation, start, end, runsOn = false) {
  const paused = runsOn ? 0 : closedTime(lanes[operation.machine], start, end);
  return [
    ["Machine", lanes[operation.machine].id],
    ["Start", format.point(start)],
    ["End", format.point(end)],
    ["Duration", format.length(Math.max(0, end - start - paused))],
    ["Paused", paused && format.length(paused)],
  ];
}

export function changeoverLength({ lanes }, { machine, changeover: [start, end] }) {
  return end - start - closedTime(lanes[machine], start, end);
}

const companions = (operation) => (operation.load ?? []).filter((lot) => lot !== operation);

function factsOf(model, operation) {
  const { chart, format, critical } = model;
  const { needs, overlap, max_wait: wait } = Object.hasOwn(chart.ties, operation.id) ? chart.ties[operation.id] : {};
  const counts = Object.entries(needs ?? {}).map(([name, amount]) => (amount > 1 ? `${amount} × ${name}` : name));
  return [
    ["Step", operation.step?.[1]],
    ...timesOf(model, operation, operation.start, operation.end, operation.isUnattended),
    ["Load", operation.load && `${counted(operation.load.length, "lot")}: ${operation.load.slice(0, MOST_FEEDERS_NAMED).map(({ id }) => id).join(", ")}`],
    ["Type", chart.types[operation.type]],
    ["Product", chart.roots[operation.product]],
    ["Changeover", operation.changeover && format.length(changeoverLength(model, operation))],
    ["Lag", operation.lag && format.length(operation.lag)],
    ["Needs", counts.join(", ")],
    ["Assigned", Object.entries(operation.assigned ?? {}).map(([skill, names]) => `${names.join(" and ")} (${skill})`).join(", ")],
    ["Overlap", overlap && format.length(overlap)],
    ["Longest wait", wait != null && (wait ? format.length(wait) : "none")],
    ["Against the earlier plan", operation.change],
    ["Overdue", operation.isOverdue && "its time is used up, and it is not reported finished"],
    ["Critical", critical.has(operation) && "yes"],
  ];
}

function factList(facts) {
  const known = facts.filter(([, value]) => value);
  return h(
    "dl",
    {},
    known.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value))),
  );
}

export function describe(model, operation, isChangeover) {
  if (!isChangeover) return [h("strong", {}, operation.id), factList(factsOf(model, operation))];
  const named = (each) => (each.type == null ? each.id : `${each.id} (${model.chart.types[each.type]})`);
  const neighbours = [
    ["After", operation.previous && named(operation.previous)],
    ["Before", named(operation)],
  ];
  return [
    h("strong", {}, "Changeover"),
    factList([...timesOf(model, operation, ...operation.changeover), ...neighbours]),
  ];
}

export function describeResource({ format }, resource, time) {
  const facts = [
    ["At", format.point(time)],
    ["In use", `${number(heldAt(resource, time))} of ${number(resource.capacity)}`],
    ["Over the plan", `${Math.round(100 * resource.use)}%`],
  ];
  return [h("strong", {}, resource.id), factList(facts)];
}

/** With buttons that lead on to the operation's feeders and its successor. */
export function describeChosen(model, operation, upstreamCount, goTo) {
  const link = (each) => h("button.chip", { onclick: () => goTo(each) }, each.id);
  const { feeders, next } = operation;
  const unnamed = feeders.length - MOST_FEEDERS_NAMED;
  return [
    describe(model, operation, false),
    h(
      "p.links",
      {},
      feeders.length > 0 && [h("span", {}, "Fed by"), feeders.slice(0, MOST_FEEDERS_NAMED).map(link)],
      unnamed > 0 && h("span", {}, `and ${number(unnamed)} more`),
      upstreamCount > feeders.length && h("span", {}, `(${counted(upstreamCount, "operation")} upstream)`),
      next && [h("span", {}, "Feeds"), link(next)],
      operation.load && [h("span", {}, "Shares its load with"), companions(operation).map(link)],
    ),
  ];
}

// What a replan has changed against the plan that it continues.
import { get } from "./api.js";
import { card, fill, h, table } from "./explorer/dom.js";
import { number, timeFormat } from "./explorer/format.js";
import { poll } from "./poll.js";

const MOST_SHOWN = 300;
const KINDS = { moved: "another machine", reordered: "another place in the queue", added: "new", removed: "taken out" };

export function changesCard(job, chart, signal) {
  const [node, list, format] = [h("div.stack.changes"), h("div"), timeFormat(chart)];
  const text = h("input", { type: "search", placeholder: "Operation or machine", "aria-label": "Operation or machine" });
  const shifted = h("input", { type: "checkbox" });
  const slot = (machine, start) => h("td", {}, machine != null && [h("b", {}, machine), " ", format.point(start)]);
  const row = (each) =>
    h(
      "tr",
      {},
      h("td", {}, each.id),
      h("td.muted", {}, KINDS[each.kind] ?? "only its time"),
      slot(each.old_machine, each.old_start),
      slot(each.new_machine, each.new_start),
    );

  function draw(operations) {
    const wanted = text.value.trim().toLowerCase();
    const isNamed = (each) => [each.id, each.old_machine, each.new_machine].join("\n").toLowerCase().includes(wanted);
    const found = operations.filter((each) => (shifted.checked || each.kind in KINDS) && isNamed(each));
    const more = found.length - MOST_SHOWN;
    fill(
      list,
      found.length > 0 && table(["Operation", "Change", "From", "To"], h("tbody", {}, found.slice(0, MOST_SHOWN).map(row))),
      !found.length && h("p.note", {}, wanted ? "Nothing matches." : "All work keeps its machine and its place in the queue."),
      more > 0 && h("p.note", {}, `Search to find the other ${number(more)}.`),
    );
  }

  function show(diff) {
    if (!diff) return "done";
    const count = diff.operations.filter(({ kind }) => !(kind in KINDS)).length;
    text.oninput = shifted.onchange = () => draw(diff.operations);
    draw(diff.operations);
    const toggle = count > 0 && h("label", {}, shifted, `Also the ${number(count)} with only a new time`);
    fill(node, card("What changed", [toggle, text], list));
    return "done";
  }

  // The earlier plan may have been pruned, or be in another unit.
  const isGone = ({ status }) => [404, 409, 422].includes(status);
  const load = () => get(`jobs/${job.id}/diff`, { old: job.continues }).catch((error) => !isGone(error) && Promise.reject(error));
  poll(signal, load, show);
  return node;
}

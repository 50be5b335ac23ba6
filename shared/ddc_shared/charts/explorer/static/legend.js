// The key to the chart's colours.
import { colourAt } from "./colours.js";
import { h } from "./dom.js";
import { number } from "./format.js";
import { ALL_HELD, HELD } from "./paint.js";

const MOST_NAMED = 24;

export function legendEntries({ rows, chart }, names) {
  const entry = (swatch, name) => h("span", {}, swatch, name);
  const coloured = (name, position) => entry(h("i", { style: { background: colourAt(position) } }), name);
  const hasLevels = chart.resources.some(({ steps }) => steps.length);
  return [
    names.slice(0, MOST_NAMED).map(coloured),
    names.length > MOST_NAMED && h("span", {}, `and ${number(names.length - MOST_NAMED)} more, in the same colours`),
    entry(h("i.changing"), "changeover"),
    hasLevels && entry(h("i", { style: { background: HELD } }), "resource in use"),
    hasLevels && entry(h("i", { style: { background: ALL_HELD } }), "all of it in use"),
    rows.some(({ closed }) => closed.length) && entry(h("i.closed"), "closed"),
    chart.replan && entry(h("i.changed"), "changed or new"),
    chart.replan && entry(h("i", { style: { background: "#1d63c4", width: "2px" } }), "now"),
  ];
}

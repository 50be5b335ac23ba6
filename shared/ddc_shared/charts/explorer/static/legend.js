// The key to the chart's colours.
import { colourAt } from "./colours.js";
import { h } from "./dom.js";
import { number } from "./format.js";

const MOST_NAMED = 24;

export function legendEntries({ lanes, chart }, names) {
  const entry = (swatch, name) => h("span", {}, swatch, name);
  const coloured = (name, position) => entry(h("i", { style: { background: colourAt(position) } }), name);
  return [
    names.slice(0, MOST_NAMED).map(coloured),
    names.length > MOST_NAMED && h("span", {}, `and ${number(names.length - MOST_NAMED)} more, in the same colours`),
    entry(h("i.changing"), "changeover"),
    lanes.some(({ closed }) => closed.length) && entry(h("i.closed"), "closed"),
    chart.replan && entry(h("i.changed"), "changed or new"),
    chart.replan && entry(h("i", { style: { background: "#1d63c4", width: "2px" } }), "now"),
  ];
}

// Puts the chart, its controls, its figures and its tree together.
import { colourings } from "./colours.js";
import { describeChosen } from "./details.js";
import { fill, h, select } from "./dom.js";
import { headline, machineTable, productTable } from "./figures.js";
import { folded, UNFOLDED } from "./folds.js";
import { number } from "./format.js";
import { gantt } from "./gantt.js";
import { legendEntries } from "./legend.js";
import { modelOf, search, upstream } from "./model.js";
import { treeCard } from "./tree.js";

const HINT = "Click an operation for its feeders. Drag to pan; Ctrl + wheel or a double click zooms.";
const HINT_WITHOUT_TREE =
  "Only the schedule is known, not its tree, so there are no types, feeders or critical path, and pauses count as work. Drag to pan; Ctrl + wheel zooms.";

/**
 * The element that shows a chart's data. `ordersOf`, if given, makes what stands in place of the table of products,
 * from a function that picks a product in the chart. `moverOf`, if given, makes what moves operations by hand.
 */
export function explorer(chart, ordersOf, moverOf) {
  const model = modelOf(chart);
  const colours = colourings(chart);
  const look = { colourBy: [...colours.keys()][0], critical: false, selected: null, lit: null };
  look.changes = model.changes.size > 0;
  let [matches, cursor] = [null, -1];

  const plot = gantt(model, look, (selected, use) => update({ selected }, use));
  look.mover = moverOf?.(model, plot, (selected) => update({ selected }));
  const tree = treeCard(model, look, goTo);
  const [legend, chosen, found] = [h("div.legend"), h("div.chosen"), h("span.found", { role: "status" })];

  /** `use` describes the resource whose row was clicked. */
  function update(changes, use) {
    const { selected, critical, colourBy } = Object.assign(look, changes);
    const few = selected ? upstream(selected) : matches;
    look.lit = few ? new Set(few) : critical ? model.critical : look.changes ? model.changes : null;
    const hint = h("p.muted", {}, chart.roots.length ? HINT : HINT_WITHOUT_TREE);
    fill(chosen, use, selected ? describeChosen(model, selected, few.length - 1, goTo) : !use && hint);
    if ("selected" in changes) look.mover?.show(selected);
    fill(legend, legendEntries(model, colours.get(colourBy)));
    fill(found, matches && `${cursor < 0 ? "" : `${number(cursor + 1)} of `}${number(matches.length)} found`);
    plot.redraw();
    tree?.redraw();
  }

  function goTo(operation) {
    plot.reveal(operation);
    update({ selected: operation });
  }

  const pickProduct = (name) => goTo(model.operations.find(({ id }) => id === name));

  function goToProduct(name) {
    pickProduct(name);
    plot.node.scrollIntoView({ block: "nearest" });
  }

  function onSearch({ target }) {
    const text = target.value.trim();
    [matches, cursor] = [text ? search(model, text) : null, -1];
    update({ selected: null });
  }

  function onSearchKey({ key, shiftKey, isComposing }) {
    if (key !== "Enter" || isComposing || !matches?.length) return;
    cursor = (shiftKey ? Math.max(cursor, 0) - 1 + matches.length : cursor + 1) % matches.length;
    goTo(matches[cursor]);
  }

  const zoomButton = (text, label, onclick) => h("button", { "aria-label": label, title: label, onclick }, text);
  const fields = [...colours.keys()].map((field) => [field, field]);
  const toggle = (label, state, act) =>
    h("label", {}, h("input", { type: "checkbox", ...state, onchange: ({ target }) => act(target.checked) }), label);
  const controls = h(
    "header",
    {},
    h("input", {
      type: "search",
      placeholder: "Search, then Enter",
      "aria-label": "Search",
      oninput: onSearch,
      onkeydown: onSearchKey,
    }),
    found,
    h("label", {}, "Colour by", select({ onchange: ({ target }) => update({ colourBy: target.value }) }, fields)),
    toggle("Critical path", { disabled: !model.critical.size }, (critical) => update({ critical, selected: null })),
    model.changes.size > 0 && toggle("Changes", { checked: true }, (changes) => update({ changes, selected: null })),
    chart.closed.some((spans) => spans.length) &&
      toggle("Fold closed time", {}, (isOn) => plot.view.useAxis(isOn ? folded(model.lanes) : UNFOLDED)),
    h(
      "span.joined",
      {},
      zoomButton("−", "Zoom out", () => plot.view.zoom(1 / 2)),
      zoomButton("+", "Zoom in", () => plot.view.zoom(2)),
      zoomButton("Fit", "Fit", () => plot.view.fit()),
    ),
  );

  update({ selected: null });
  return h(
    "div.explorer",
    {},
    headline(model),
    h(
      "section.card",
      { "aria-label": "Gantt chart" },
      controls,
      plot.node,
      look.mover?.node,
      h("div.key", {}, legend, plot.range),
      chosen,
    ),
    ordersOf?.(pickProduct),
    h("div.side-by-side", {}, !ordersOf && productTable(model, goToProduct), machineTable(model)),
    tree?.node,
  );
}

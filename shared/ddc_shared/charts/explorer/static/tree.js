// A small product's tree, root at the top, with this schedule's changeovers as virtual operations.
import { colourAt } from "./colours.js";
import { changeoverLength } from "./details.js";
import { card, fill, h, select, svg } from "./dom.js";
import { number } from "./format.js";
import { closedTime, upstream } from "./model.js";

const LARGEST_TREE = 80;
const MOST_TREES = 500;
const BOX = { width: 132, height: 46 };
const CELL = { width: 146, height: 84 };
const NOTE =
  "Each V is a changeover that this schedule really has, drawn as a virtual operation: on the line where the machine " +
  "comes from an operation upstream, and else as a leaf. The paper plans with the changeovers of its first order, " +
  "which may differ; “ddc explain” lists those.";

/** Leaves take a column each, and an operation stands above the middle of its feeders. */
function layOut(root) {
  const places = new Map();
  let [columns, rows] = [0, 0];
  const place = (operation, depth) => {
    const below = operation.feeders.map((feeder) => place(feeder, depth + 1));
    const x = below.length ? (below[0] + below.at(-1)) / 2 : (columns++ + 0.5) * CELL.width;
    places.set(operation, { x, y: depth * CELL.height + BOX.height / 2 + 4 });
    rows = Math.max(rows, depth + 1);
    return x;
  };
  place(root, 0);
  return { places, width: columns * CELL.width + 20, height: rows * CELL.height };
}

function clipped(text, room) {
  let used = 0;
  const kept = [...text].filter((letter) => (used += letter > "\u2e7f" ? 1.8 : 1) <= room).join("");
  return kept === text ? text : `${kept}…`;
}

/** Without labels, a long id such as SO-1/Winch/Shaft/20 is told from its neighbours by its end. */
const nameAndStep = (id) => (clipped(id, 18) !== id && id.includes("/") ? id.split("/").slice(-2) : [id]);

function edge(from, to) {
  const path = `M${from.x} ${from.y - BOX.height / 2}V${to.y + CELL.height - BOX.height / 2 - 7}H${to.x}V${to.y}`;
  return svg("path", { d: path });
}

function virtualOperation(model, operation, { x, y }) {
  const isLeaf = !upstream(operation).includes(operation.previous);
  const length = changeoverLength(model, operation);
  return svg(
    "g.virtual",
    { transform: `translate(${x + (isLeaf ? 42 : 0)} ${y + BOX.height / 2 + 15})` },
    svg("title", {}, `Changeover of ${model.format.length(length)} before ${operation.id}`),
    isLeaf && svg("path", { d: "M0 0V-15" }),
    svg("rect", { x: -27, y: -9, width: 54, height: 18, rx: 9 }),
    svg("text", { y: 4 }, clipped(`V ${number(length)}`, 7)),
  );
}

function realOperation(model, look, operation, { x, y }, onclick) {
  const { id, machine, start, end } = operation;
  const lane = model.lanes[machine];
  const [name, step] = operation.step ?? nameAndStep(id);
  const states = [
    look.lit && !look.lit.has(operation) && ".faded",
    look.critical && model.critical.has(operation) && ".critical",
    look.selected === operation && ".selected",
  ];
  return svg(
    `g.operation${states.filter(Boolean).join("")}`,
    { transform: `translate(${x} ${y})`, onclick },
    svg("title", {}, `${id} on ${lane.id}`),
    svg("rect", { x: -BOX.width / 2, y: -BOX.height / 2, ...BOX, rx: 6, fill: colourAt(operation[look.colourBy]) }),
    svg("text.id", { y: step ? -9 : -2 }, clipped(name, 18)),
    step && svg("text", { y: 4 }, clipped(step, 22)),
    svg("text", { y: step ? 17 : 12 }, `${clipped(lane.id, 14)} · ${number(end - start - closedTime(lane, start, end))}`),
  );
}

/** Null if no product is small enough. */
export function treeCard(model, look, goTo) {
  const isSmall = (operation) =>
    operation.product != null && !operation.next && upstream(operation).length <= LARGEST_TREE;
  const roots = model.operations.filter(isSmall).sort((a, b) => a.product - b.product);
  if (!roots.length) return null;
  const choices = roots.slice(0, MOST_TREES).map(({ id }, position) => [position, id]);
  const chooser = select({ "aria-label": "Product", hidden: model.chart.roots.length < 2, onchange: draw }, choices);
  const holder = h("div.tree");

  function draw() {
    const { places, width, height } = layOut(roots[chooser.value]);
    const nodes = [...places];
    const drawing = svg(
      "svg",
      { viewBox: `0 0 ${width} ${height}`, style: { maxWidth: `${width}px`, minWidth: `${0.75 * width}px` } },
      nodes.map(([{ next }, place]) => next && edge(place, places.get(next))),
      nodes.map(([operation, place]) => operation.changeover && virtualOperation(model, operation, place)),
      nodes.map(([operation, place]) => realOperation(model, look, operation, place, () => goTo(operation))),
    );
    fill(holder, drawing);
  }

  /** Turns to the chosen operation's product, also if the list was too short to have it. */
  function redraw() {
    const position = roots.findIndex(({ product }) => product === look.selected?.product);
    if (position >= MOST_TREES) {
      chooser.length = MOST_TREES;
      chooser.append(h("option", { value: position }, roots[position].id));
    }
    if (position >= 0) chooser.value = position;
    draw();
  }

  return { node: card("Product tree", chooser, holder, h("p.note", {}, NOTE)), redraw };
}

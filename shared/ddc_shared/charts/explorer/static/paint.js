// Draws one frame. Only what is in sight is visited, and a pixel of a lane is filled about once.
import { colourAt } from "./colours.js";
import { firstWhere } from "./model.js";

const INK = "#1f2933";
const CHANGEOVER = "#3e4c59";
const CRITICAL = "#d11f3c";
const CHANGED = "#e07b00";
export const [HELD, ALL_HELD] = ["#a9bfd6", "#4a6f96"];
const FADED = 0.2;
const NARROWEST_DETAILED = 5;
const NARROWEST_LABELLED = 22;
const MOST_LINKS = 60;

/** `look` has `colourBy`, `lit` (a set, or null for all), `critical`, `changes`, `selected`, `hovered`, `mover` and `ticks`. */
export function paint(pen, model, view, look) {
  const ratio = window.devicePixelRatio;
  const frame = { pen, view, look, from: view.timeAt(0), to: view.timeAt(view.width) };
  frame.snap = (time) => Math.round(Math.max(-10, Math.min(view.x(time), view.width + 10)) * ratio) / ratio;
  frame.pixel = 1 / ratio;
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, view.width, view.height);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";

  const first = Math.max(0, view.laneAt(0));
  const lanes = model.rows.slice(first, view.laneAt(view.height) + 1).map((lane, i) => {
    const all = lane.bars;
    const begin = firstWhere(all, ({ end }) => end >= frame.from);
    const operations = all.slice(begin, firstWhere(all, ({ start }) => start > frame.to) + 1);
    return { ...lane, operations, y: Math.round(view.y(first + i)), isOdd: (first + i) % 2 };
  });
  frame.detailed = hasRoomForDetail(view, lanes);
  frame.half = Math.round(view.laneHeight * 0.34);

  paintGrid(frame, lanes);
  for (const lane of lanes) {
    const paintAll = (bars) => {
      if (look.lit) paintBars(frame, lane, bars.filter((each) => !isLit(look, each)), FADED);
      paintBars(frame, lane, look.lit ? bars.filter((each) => isLit(look, each)) : bars, 1);
    };
    paintAll(lane.operations.filter(({ isUnattended }) => !isUnattended));
    if (lane.steps) paintUse(frame, lane);
    paintClosed(frame, lane);
    paintAll(lane.operations.filter(({ isUnattended }) => isUnattended));
    if (look.changes) paintChanges(frame, lane);
  }
  if (model.chart.replan) paintNow(frame, model.chart.replan.now);
  if (look.critical) paintCritical(frame, [...model.critical]);
  if (look.selected) paintFeeders(frame);
  for (const lane of lanes) paintLabels(frame, lane);
  look.mover?.paint(frame);
  if (look.hovered) outline(frame, look.hovered, INK, 1);
}

const isLit = ({ lit }, bar) => (bar.lots ? bar.lots.some((lot) => lit.has(lot)) : lit.has(bar));

function hasRoomForDetail(view, lanes) {
  let [total, count] = [0, 0];
  for (const { operations } of lanes) {
    for (const { start, end } of operations) total += end - start;
    count += operations.length;
  }
  return total * view.scale >= NARROWEST_DETAILED * count;
}

function paintGrid({ pen, view, look, snap }, lanes) {
  pen.fillStyle = "#f7f9fb";
  for (const { y, isOdd } of lanes) if (isOdd) pen.fillRect(0, y - view.laneHeight / 2, view.width, view.laneHeight);
  for (const { time, major } of look.ticks) {
    pen.fillStyle = major ? "#c3cbd4" : "#e6eaee";
    pen.fillRect(snap(time), 0, 1, view.height);
  }
}

/** Where bars are too narrow to tell apart, changeovers move to a strip below them. */
function paintBars({ pen, look, snap, pixel, detailed, half }, { y }, operations, opacity) {
  pen.globalAlpha = opacity;
  let reached = -Infinity;
  for (const operation of operations) {
    const left = snap(operation.start);
    const right = Math.max(snap(operation.end), left + pixel);
    if (right <= reached) continue;
    pen.fillStyle = colourAt(operation[look.colourBy]);
    pen.fillRect(left, y - half, right - left - (right - left > 3 ? 1 : 0), 2 * half - (detailed ? 0 : 3));
    reached = right;
  }
  pen.fillStyle = CHANGEOVER;
  const thickness = detailed ? Math.round(half / 4) * 2 : 2;
  for (const { changeover } of operations) {
    if (!changeover) continue;
    const [left, right] = [snap(changeover[0]), snap(changeover[1])];
    if (right > left) pen.fillRect(left, detailed ? y - thickness / 2 : y + half - 2, right - left, thickness);
  }
  pen.globalAlpha = 1;
}

/** As high as the share that is held, and darker where that is all. */
function paintUse({ pen, from, to, snap, pixel, half }, { steps, capacity, y }) {
  let reached = -Infinity;
  for (let i = firstWhere(steps, (step) => step[1] > from); i < steps.length && steps[i][0] < to; i++) {
    const [start, end, level] = steps[i];
    const [left, right] = [Math.max(reached, snap(start)), Math.max(snap(end), snap(start) + pixel)];
    if (right <= left) continue;
    const height = Math.max(1, 2 * half * Math.min(1, level / capacity));
    pen.fillStyle = level >= capacity ? ALL_HELD : HELD;
    pen.fillRect(left, y + half - height, right - left, height);
    reached = right;
  }
}

/** Over the bars, so that paused work shows through. Spans below a pixel add up until they make one. */
function paintClosed({ pen, view, from, to, snap, pixel }, { closed, y }) {
  pen.fillStyle = "rgba(214, 220, 227, 0.78)";
  const [top, scale] = [y - view.laneHeight / 2, view.scale];
  let owed = 0;
  for (let i = firstWhere(closed, (span) => span[1] > from); i < closed.length && closed[i][0] < to; i++) {
    const [start, end] = closed[i];
    owed += (end - start) * scale;
    if (owed < pixel) continue;
    pen.fillRect(snap(start), top, Math.max(pixel, snap(end) - snap(start)), view.laneHeight);
    owed %= pixel;
  }
}

function paintChanges({ pen, snap, half }, { operations, y }) {
  pen.fillStyle = CHANGED;
  for (const { start, end, change } of operations)
    if (change) pen.fillRect(snap(start), y - half - 3, Math.max(2, snap(end) - snap(start) - 1), 4);
}

function paintNow({ pen, view, snap }, now) {
  pen.fillStyle = "#1d63c4";
  pen.fillRect(snap(now) - 1, 0, 2, view.height);
}

function paintLabels({ pen, view, look, half }, { operations, y }) {
  for (const operation of operations) {
    const left = Math.max(0, view.x(operation.start));
    const room = Math.min(view.width, view.x(operation.end)) - left;
    if (room < NARROWEST_LABELLED) continue;
    operation.labelWidth ??= pen.measureText(operation.id).width;
    const fits = operation.labelWidth <= room - 7;
    const lines = fits ? [operation.id] : wrapped(pen, operation.id, room - 7, half >= 14);
    pen.fillStyle = look.lit && !isLit(look, operation) ? "#a3adb8" : INK;
    lines.forEach((line, i) => pen.fillText(line, left + 4, y + 0.5 + 13 * (i - (lines.length - 1) / 2)));
  }
}

function wrapped(pen, text, room, hasTwoLines) {
  const words = hasTwoLines ? text.split(" ") : [text];
  let count = 1;
  while (count < words.length && pen.measureText(words.slice(0, count + 1).join(" ")).width <= room) count++;
  const lines = [words.slice(0, count), words.slice(count)].map((line) => shortened(pen, line.join(" "), room));
  if (!lines[0]) return [];
  return count < words.length ? [lines[0], lines[1] || "…"] : [lines[0]];
}

function shortened(pen, text, room) {
  const { width } = pen.measureText(text);
  if (width <= room) return text;
  const letters = [...text];
  for (let count = Math.floor((letters.length * room) / width); count >= 3; count--) {
    const label = `${letters.slice(0, count).join("").trimEnd()}…`;
    if (pen.measureText(label).width <= room) return label;
  }
  return "";
}

function outline({ pen, view, snap, half }, operation, colour, thickness) {
  const left = snap(operation.start);
  pen.strokeStyle = colour;
  pen.lineWidth = thickness;
  pen.strokeRect(
    left,
    Math.round(view.y(operation.row)) - half,
    Math.max(1, snap(operation.end) - left - 1),
    2 * half,
  );
}

/** `pairs` are operations with the one that follows each. Too many to follow are left out until the view is closer. */
function paintLinks({ pen, view, from, to }, pairs, colour) {
  pen.strokeStyle = colour;
  pen.lineWidth = 1.25;
  const visible = pairs.filter(([earlier, later]) => later.start >= from && earlier.end <= to);
  if (visible.length > MOST_LINKS) return;
  for (const [earlier, later] of visible) {
    const [x0, y0, x1, y1] = [view.x(earlier.end), view.y(earlier.row), view.x(later.start), view.y(later.row)];
    const bend = y0 === y1 ? 0 : Math.min(60, Math.max(8, (x1 - x0) / 2));
    pen.beginPath();
    pen.moveTo(x0, y0);
    pen.bezierCurveTo(x0 + bend, y0, x1 - bend, y1, x1, y1);
    pen.stroke();
  }
}

function paintCritical(frame, path) {
  const { pen, view, from, to, snap, pixel, half, detailed } = frame;
  const steps = path.slice(1).map((later, i) => [path[i], later]);
  paintLinks(frame, steps, CRITICAL);
  pen.fillStyle = CRITICAL;
  for (const operation of path.filter(({ start, end }) => end >= from && start <= to)) {
    const [left, top] = [snap(operation.start), Math.round(view.y(operation.row)) - half];
    if (detailed) outline(frame, operation, CRITICAL, 2);
    else pen.fillRect(left, top, Math.max(pixel, snap(operation.end) - left), 2 * half - 3);
  }
}

/** Links all the way up where they are few enough to follow, and else only the nearest. */
function paintFeeders(frame) {
  const { selected, lit } = frame.look;
  const linked = lit.size <= MOST_LINKS ? [...lit] : [selected, ...selected.feeders];
  paintLinks(
    frame,
    linked.filter(({ next }) => next).map((each) => [each, each.next]),
    "#3e4c59b0",
  );
  outline(frame, selected, INK, 2);
}

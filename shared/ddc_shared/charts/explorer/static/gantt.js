// The Gantt chart: a canvas between the machines' names and the time axis.
import { describe, describeResource } from "./details.js";
import { fill, h } from "./dom.js";
import { listenForGestures } from "./gestures.js";
import { pick } from "./model.js";
import { paint } from "./paint.js";
import { ticksFor } from "./ticks.js";
import { Viewport } from "./viewport.js";

const TALLEST = 600;
const PIXELS_PER_TICK = 85;
const REACH = 3;

/** `look` is read at each frame: call `redraw` after changing it. */
export function gantt(model, look, onSelect) {
  const { chart, rows: lanes, format } = model;
  const laneHeight = 2 * Math.max(11, Math.min(22, Math.floor(TALLEST / 2 / lanes.length)));
  const height = Math.min(TALLEST, laneHeight * lanes.length);
  const view = new Viewport(model.end, laneHeight, redraw);
  const ticksOf = ticksFor(chart.clock);

  const canvas = h("canvas", { tabindex: 0, role: "img", "aria-label": `Gantt chart of ${chart.name}` });
  const pen = canvas.getContext("2d", { alpha: false });
  const [names, axis, range] = [h("div.names"), h("div.axis"), h("span.range")];
  const tooltip = h("div.tooltip", { role: "tooltip", hidden: true });
  // The stage stays put while the scroller moves, and draws only the lanes that are in sight.
  const stage = h("div.stage", { style: { height: `${height}px` } }, names, canvas);
  const track = h("div", { style: { height: `${laneHeight * lanes.length}px` } }, stage);
  const scroller = h("div.lanes", { style: { height: `${height}px` }, onscroll: redraw }, track);
  const unit = h("span.unit", {}, chart.clock ? chart.clock.timezone : chart.timeUnit);
  const node = h("div.gantt", {}, h("div.ruler", {}, unit, axis), scroller, tooltip);

  let pending = false;
  function redraw() {
    if (!pending) requestAnimationFrame(draw);
    pending = true;
  }

  function draw() {
    pending = false;
    if (!view.width) return;
    if (view.top !== scroller.scrollTop || !names.firstChild) drawNames();
    const [from, to] = [view.from, view.from + view.span].map(view.axis.toTime);
    const most = Math.max(2, view.width / PIXELS_PER_TICK) * Math.min(3, (to - from) / view.span);
    const ticks = ticksOf(view.timeAt(0), to, most);
    // From the right, so that of the marks at one fold the last is named.
    let taken = view.width;
    const fits = ({ time, label }) => view.x(time) + 7 * label.length < taken && ((taken = view.x(time)), true);
    const labelled = ticks.toReversed().filter(fits).reverse();
    const mark = ({ time, label, major }) => h(major ? "b" : "span", { style: { left: `${view.x(time)}px` } }, label);
    fill(axis, labelled.map(mark));
    const grain = chart.clock ? 60_000 / chart.clock.unitMs : 10 ** Math.floor(Math.log10(view.span) - 2);
    const shown = (time) => format.point(time < model.end - grain / 2 ? Math.round(time / grain) * grain : model.end);
    range.textContent = `${shown(from)} – ${shown(to)}`;
    paint(pen, model, view, { ...look, ticks });
  }

  function drawNames() {
    view.top = scroller.scrollTop;
    const first = Math.max(0, view.laneAt(0));
    const style = (i) => ({ top: `${view.y(first + i) - laneHeight / 2}px`, lineHeight: `${laneHeight}px` });
    fill(
      names,
      lanes.slice(first, view.laneAt(height) + 1).map(({ id }, i) => h("div", { title: id, style: style(i) }, id)),
    );
  }

  function under(event) {
    const lane = event && lanes[view.laneAt(event.offsetY)];
    return lane ? pick(lane, view.timeAt(event.offsetX), REACH / view.scale) : null;
  }

  function onHover(event) {
    const found = under(event);
    const resource = event && lanes[view.laneAt(event.offsetY)]?.steps && lanes[view.laneAt(event.offsetY)];
    tooltip.hidden = !found && !resource;
    canvas.classList.toggle("pointing", Boolean(found));
    if (look.hovered !== found?.operation) redraw();
    look.hovered = found?.operation;
    if (tooltip.hidden) return;
    if (found) fill(tooltip, describe(model, found.operation, found.isChangeover));
    else fill(tooltip, describeResource(resource, view.timeAt(event.offsetX)));
    const beside = (at, size, room) => `${Math.max(0, at + size + 24 > room ? at - size - 14 : at + 14)}px`;
    tooltip.style.left = beside(event.clientX, tooltip.offsetWidth, window.innerWidth);
    tooltip.style.top = beside(event.clientY, tooltip.offsetHeight, window.innerHeight);
  }

  /** Brings an operation into sight, wide enough to be seen. */
  function reveal({ row, ...times }) {
    const [start, end] = [times.start, times.end].map(view.axis.toAxis);
    const isNarrow = end > start && (end - start) * view.scale < 12;
    if (isNarrow || start < view.from || end > view.from + view.span) {
      view.show((start + end) / 2, isNarrow ? 25 * (end - start) : Math.max(view.span, 1.2 * (end - start)), 0.5);
    }
    if (view.y(row) < 0 || view.y(row) > height) scroller.scrollTop = row * laneHeight - height / 2;
  }

  listenForGestures(canvas, scroller, view, { onHover, onPick: (event) => onSelect(under(event)?.operation ?? null) });
  new ResizeObserver(() => {
    Object.assign(view, { width: canvas.clientWidth, height });
    canvas.width = Math.round(view.width * window.devicePixelRatio);
    canvas.height = Math.round(height * window.devicePixelRatio);
    draw();
  }).observe(canvas);
  return { node, range, view, redraw, reveal };
}

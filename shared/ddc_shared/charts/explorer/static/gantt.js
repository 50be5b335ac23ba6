// The Gantt chart: a canvas between the machines' names and the time axis.
import { describe, describeResource } from "./details.js";
import { fill, h } from "./dom.js";
import { listenForGestures } from "./gestures.js";
import { pick } from "./model.js";
import { paint } from "./paint.js";
import { dayMark, ticksFor } from "./ticks.js";
import { Viewport } from "./viewport.js";

const TALLEST = 600;
const PIXELS_PER_TICK = 85;
const [REACH, FINGER] = [3, 10];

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
    const labelled = withRoom(ticks);
    const mark = ({ time, label, major }) => h(major ? "b" : "span", { style: { left: `${view.x(time)}px` } }, label);
    fill(axis, labelled.map(mark));
    range.textContent = [from, to].map((time) => format.point(rounded(time))).join(" – ");
    paint(pen, model, view, { ...look, ticks });
  }

  /** Days go before hours, and of the marks at one fold the last. A folded axis also names the day at its left edge. */
  function withRoom(ticks) {
    const [days, hours] = [true, false].map((wanted) => ticks.filter(({ isDay = false }) => isDay === wanted).reverse());
    if (view.isFolded && chart.clock) days.push(dayMark(chart.clock, view.axis.toTime(view.from)));
    const taken = [[view.width, Infinity]];
    const fits = ({ time, label }) => {
      const [left, right] = [view.x(time), view.x(time) + 7 * label.length];
      return taken.every(([from, to]) => right < from || left > to) && taken.push([left, right]);
    };
    return [...days, ...hours].filter(fits).sort((a, b) => a.time - b.time);
  }

  const rounded = (time) => {
    const grain = chart.clock ? 60_000 / chart.clock.unitMs : 10 ** Math.floor(Math.log10(view.span) - 2);
    return time < model.end - grain / 2 ? Math.round(time / grain) * grain : model.end;
  };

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
    const reach = event?.pointerType === "touch" ? FINGER : REACH;
    return lane ? pick(lane, view.timeAt(event.offsetX), reach / view.scale) : null;
  }

  function useUnder(event) {
    const lane = event && lanes[view.laneAt(event.offsetY)];
    return lane?.steps && describeResource(model, lane, Math.max(0, rounded(view.timeAt(event.offsetX))));
  }

  /** The chosen operation goes first, as a finger may cover its neighbours too. */
  function onGrab(event) {
    const [{ selected, mover }, { offsetX: x, offsetY: y }] = [look, event];
    const isChosen = selected?.row === view.laneAt(y) && x > view.x(selected.start) - FINGER && x < view.x(selected.end) + FINGER;
    const found = isChosen ? selected : !lanes[view.laneAt(y)]?.steps && under(event)?.operation;
    return found && mover?.grab(found, event);
  }

  function onHover(event) {
    const found = under(event);
    const use = useUnder(event);
    tooltip.hidden = !found && !use;
    canvas.classList.toggle("pointing", Boolean(found));
    if (look.hovered !== found?.operation) redraw();
    look.hovered = found?.operation;
    if (tooltip.hidden) return;
    fill(tooltip, found ? describe(model, found.operation, found.isChangeover) : use);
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

  const onPick = (event) => onSelect(under(event)?.operation ?? null, useUnder(event));
  names.addEventListener("click", ({ clientY }) => {
    const lane = lanes[view.laneAt(clientY - names.getBoundingClientRect().top)];
    if (lane?.steps) onSelect(null, describeResource(model, lane, chart.replan?.now ?? 0));
  });
  listenForGestures(canvas, scroller, view, { onHover, onPick, onGrab, onKey: (event) => look.mover?.press(event) });
  new ResizeObserver(() => {
    Object.assign(view, { width: canvas.clientWidth, height });
    canvas.width = Math.round(view.width * window.devicePixelRatio);
    canvas.height = Math.round(height * window.devicePixelRatio);
    draw();
  }).observe(canvas);
  return { node, range, view, redraw, reveal, focus: () => canvas.focus({ preventScroll: true }) };
}

// Work that is to be ready by a time: the time left, and the objective against time.
import { h, meter, svg } from "./explorer/dom.js";
import { when } from "./widgets.js";

const [WIDTH, HEIGHT] = [1000, 100];

function spoken(seconds) {
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  return hours ? `${hours} h ${minutes} min` : minutes ? `${minutes} min ${seconds % 60} s` : `${seconds} s`;
}

const SECONDS = { s: 1, m: 60, h: 3600, d: 86400 };

/** As ISO 8601, of a time of day (the next, on this browser's clock), a span such as 8h, or a date and time. */
export function deadlineOf(text) {
  const moment = new Date();
  const [, hour, minute] = text.match(/^([01]?\d|2[0-3]):([0-5]\d)$/) ?? [];
  const [, length, unit] = text.match(/^(\d+(?:\.\d+)?) ?(s|m|min|h|d)$/) ?? [];
  if (hour) {
    if (new Date().setHours(hour, minute, 0, 0) <= moment) moment.setDate(moment.getDate() + 1);
    moment.setHours(hour, minute, 0, 0);
  } else if (length) moment.setTime(moment.getTime() + 1000 * length * SECONDS[unit[0]]);
  else moment.setTime(/^\d{4}-\d\d-\d\d[T ]\d\d:\d\d/.test(text) ? Date.parse(text.replace(" ", "T")) : NaN);
  if (isNaN(moment)) throw new Error(`Ready by must be like 06:00, 8h or 2026-03-25 06:00, not “${text}”.`);
  return moment.toISOString();
}

/** `points` are pairs of seconds and a value that holds until the next. The line ends at `now`, the axis at `span`. */
function curve(points, now, span, format) {
  const [most, least] = [points[0][1], points.at(-1)[1]];
  const x = (seconds) => (WIDTH * Math.min(seconds / span, 1)).toFixed(1);
  const y = (value) => (most === least ? HEIGHT / 2 : (HEIGHT * (most - value)) / (most - least)).toFixed(1);
  const steps = points.map(([seconds, value], i) => (i ? `H${x(seconds)}V${y(value)}` : `M${x(seconds)} ${y(value)}`));
  return h(
    "div.curve",
    {},
    h("div.values", {}, h("span", {}, format(most)), most !== least && h("b", {}, format(least))),
    svg(
      "svg",
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", role: "img", "aria-label": "Objective" },
      svg("path", { d: `${steps.join("")}H${x(now)}` }),
    ),
    h("div.times", {}, h("span", {}, "submitted"), h("span", {}, `${spoken(Math.round(span))} later`)),
  );
}

/** `item` is a job or a batch. */
export function nightCard(item, isBusy, points, subject, format) {
  if (!item.ready_by) return null;
  const since = (moment) => (new Date(moment) - new Date(item.created_at)) / 1000;
  const [allowed, now] = [since(item.ready_by), Math.max(since(Date.now()), points.at(-1)?.[0] ?? 0)];
  const left = `${spoken(Math.max(0, Math.round(allowed - now)))} left`;
  const span = Math.max(isBusy ? now : since(item.finished_at ?? item.ready_by), points.at(-1)?.[0] ?? 0, 1);
  return h(
    "section.card.progress",
    { "aria-label": "Ready by" },
    h("p", {}, isBusy && [h("b", {}, left), " · "], `Ready by ${when(item.ready_by)}`),
    isBusy && meter([["running", Math.min(1, now / allowed)]]),
    points.length > 0 && [h("p.muted", {}, subject), curve(points, now, span, format)],
  );
}

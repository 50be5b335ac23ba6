// Where on the chart an operation may go, and how that is drawn. The server has the last word.
import { firstWhere } from "../explorer/model.js";

const [FREE, TIGHT, PLACE, REFUSED] = ["#17784a47", "#17784a1c", "#1d63c4", "#c81e3a"];

/** When work that starts then ends. It pauses while its machine is closed. */
export function endOf({ closed }, start, work) {
  let end = start + work;
  for (let i = firstWhere(closed, ([, to]) => to > start); i < closed.length && closed[i][0] < end; i++)
    end += closed[i][1] - Math.max(start, closed[i][0]);
  return end;
}

function without([from, to], spans) {
  const left = [];
  for (const [start, end] of spans.toSorted((a, b) => a[0] - b[0])) {
    if (Math.min(start, to) > from) left.push([from, Math.min(start, to)]);
    from = Math.max(from, end);
  }
  return from < to ? [...left, [from, to]] : left;
}

/** By machine, the `spans` that now, releases, fixed work and closed time leave. From `fed` on, its feeders can stay. */
export function windowOf({ chart, lanes }, leeway, operation) {
  const now = chart.replan?.now ?? 0;
  const stays = (each) => each.start < now || leeway[each.id].is_fixed;
  const gap = (each) => (each.lag ?? 0) - (chart.ties[each.id]?.overlap ?? 0);
  const machines = (each) => lanes.filter(({ id }) => Object.hasOwn(leeway[each.id].durations, id));
  const work = (each, { id }) => leeway[each.id].durations[id];

  const upstream = [operation];
  for (const each of upstream) for (const feeder of each.feeders) if (!stays(feeder)) upstream.push(feeder);
  const ends = new Map();
  const ready = (each) => each.feeders.reduce((time, feeder) => Math.max(time, (ends.get(feeder) ?? feeder.end) + gap(feeder)), Math.max(now, leeway[each.id].release));
  const fed = ready(operation);
  for (const each of upstream.slice(1).reverse()) ends.set(each, Math.min(...machines(each).map((lane) => endOf(lane, ready(each), work(each, lane)))));

  let [next, between] = [operation.next, gap(operation)];
  for (; next && !stays(next); next = next.next) between += Math.min(...Object.values(leeway[next.id].durations)) + gap(next);
  const whole = [ready(operation), next ? next.start - between : Infinity];

  const isShared = (lane) => lane.tracks || lane.operations.some(({ load }) => load);
  const taken = (lane) => (isShared(lane) ? [] : lane.operations.filter((each) => each !== operation && stays(each)));
  const spansOn = (lane) => without(whole, [...lane.closed, ...taken(lane).map(({ start, end }) => [start, end])]);
  return { fed, spans: new Map(machines(operation).map((lane) => [lane, spansOn(lane)])) };
}

/** `place` is where it is held: its `lane`, `start` and `end`, and whether that `isRefused`. */
export function paintWindow({ pen, view, snap, half }, { lanes, rows }, { fed, spans }, place) {
  rows.forEach(({ id }, row) => {
    const [lane, top] = [lanes.find((each) => each.id === id), view.y(row) - view.laneHeight / 2];
    if (top < -view.laneHeight || top > view.height) return;
    for (const [from, to] of spans.get(lane) ?? []) {
      const [left, middle, right] = [from, Math.min(to, Math.max(from, fed)), to].map(snap);
      Object.assign(pen, { fillStyle: TIGHT }).fillRect(left, top + 1, middle - left, view.laneHeight - 2);
      Object.assign(pen, { fillStyle: FREE }).fillRect(middle, top + 1, right - middle, view.laneHeight - 2);
    }
  });
  if (!place) return;
  const [left, y] = [snap(place.start), view.y(rows.findIndex(({ id }) => id === place.lane.id))];
  const box = [left, y - half, Math.max(3, snap(place.end) - left), 2 * half];
  const colour = place.isRefused ? REFUSED : PLACE;
  Object.assign(pen, { fillStyle: `${colour}99`, strokeStyle: colour, lineWidth: 2 }).fillRect(...box);
  pen.strokeRect(...box);
}

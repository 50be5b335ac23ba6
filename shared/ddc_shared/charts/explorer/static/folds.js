// Takes closed time out of the time axis.
import { firstWhere } from "./model.js";

export const UNFOLDED = { toAxis: (time) => time, toTime: (place) => place };

/** The spans in which at least half of the machines are closed, and none works. */
function stillSpans(lanes) {
  const used = lanes.filter(({ operations }) => operations.length);
  const events = [];
  for (const { operations, closed } of used) {
    const state = { busy: 0, closed: 0 };
    const add = (kind, [start, end]) => events.push([start, state, kind, 1], [end, state, kind, -1]);
    for (const span of closed) add("closed", span);
    for (const { start, end, changeover } of operations) add("busy", [changeover?.[0] ?? start, end]);
  }
  events.sort((a, b) => a[0] - b[0]);
  const spans = [];
  const works = ({ busy, closed }) => Number(busy > 0 && !closed);
  let [working, closed, since] = [0, 0, 0];
  for (const [time, state, kind, step] of events) {
    if (time > since && !working && 2 * closed >= used.length) spans.push([since, time]);
    working -= works(state);
    state[kind] += step;
    working += works(state);
    closed += kind === "closed" ? step : 0;
    since = time;
  }
  return spans;
}

/** Converts between times and places on an axis without those spans. */
export function folded(lanes) {
  let lost = 0;
  const folds = stillSpans(lanes).map(([start, end]) => ({ start, end, place: end - (lost += end - start) }));
  return {
    toAxis(time) {
      const fold = folds[firstWhere(folds, ({ start }) => start > time) - 1];
      return fold ? fold.place + Math.max(0, time - fold.end) : time;
    },
    toTime(place) {
      const fold = folds[firstWhere(folds, (each) => each.place > place) - 1];
      return fold ? fold.end + place - fold.place : place;
    },
  };
}

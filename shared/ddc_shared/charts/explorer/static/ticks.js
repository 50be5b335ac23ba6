// Where the time axis has its marks: at round numbers, or at round times of the shop's own day.
import { dates, epochOf, number } from "./format.js";

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const FIRST_MONDAY = 4 * DAY;
const DAY_FIELDS = { weekday: "short", month: "short", day: "numeric" };
const CLOCK_STEPS = [
  ...[1, 5, 15, 30].map((count) => count * SECOND),
  ...[1, 2, 5, 10, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14, 28].map((count) => count * DAY),
];

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

function multiples(from, to, step) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.max(0, Math.floor(to / step) - first + 1) }, (_, i) => (first + i) * step);
}

function numberTicks(from, to, most) {
  return multiples(from, to, roundStep((to - from) / most)).map((time) => ({ time, label: number(time) }));
}

function clockTicks(clock) {
  const zone = new Intl.DateTimeFormat("en", { timeZone: clock.timezone ?? "UTC", timeZoneName: "longOffset" });
  const offsetAt = (epoch) => {
    const [, sign, hours = 0, minutes = 0] = zone.format(epoch).match(/GMT(?:([+-])(\d+):(\d+))?/);
    return (sign === "-" ? -1 : 1) * (hours * HOUR + minutes * MINUTE);
  };
  const asDate = dates(clock, { year: "numeric", month: "short", day: "numeric" });
  const asDay = dates(clock, DAY_FIELDS);
  const asMinute = dates(clock, { hour: "2-digit", minute: "2-digit" });
  const asSecond = dates(clock, { hour: "2-digit", minute: "2-digit", second: "2-digit" });

  return (from, to, most) => {
    const [first, last] = [epochOf(clock, from), epochOf(clock, to)];
    const least = (last - first) / most;
    const step = CLOCK_STEPS.find((each) => each >= least) ?? 7 * DAY * roundStep(least / (7 * DAY));
    const [dayLabel, timeLabel] = [step < 7 * DAY ? asDay : asDate, step < MINUTE ? asSecond : asMinute];
    // Short steps run on through a change of the clocks. Long ones keep to the hour on the wall.
    const origin = step <= HOUR ? -offsetAt(first) : FIRST_MONDAY;
    const toWall = (epoch) => (step <= HOUR ? epoch : epoch + offsetAt(epoch));
    const fromWall = (wall) => (step <= HOUR ? wall : wall - offsetAt(wall - offsetAt(wall)));
    return multiples(toWall(first) - origin, toWall(last) - origin, step).map((mark) => {
      const epoch = fromWall(mark + origin);
      const major = step < DAY && (epoch + offsetAt(epoch)) % DAY === 0;
      const isDay = major || step >= DAY;
      return { time: (epoch - clock.start) / clock.unitMs, label: (isDay ? dayLabel : timeLabel)(epoch), major, isDay };
    });
  };
}

/** A function of (from, to, most) that gives { time, label, major, isDay } marks. */
export const ticksFor = (clock) => (clock ? clockTicks(clock) : numberTicks);

/** A mark that names the day of any time. */
export const dayMark = (clock, time) => ({ time, label: dates(clock, DAY_FIELDS)(epochOf(clock, time)), major: true });

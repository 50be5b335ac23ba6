// Numbers and times as text, in the reader's locale.

export const number = new Intl.NumberFormat(undefined, { maximumFractionDigits: 6 }).format;
export const percent = new Intl.NumberFormat(undefined, { style: "percent", maximumFractionDigits: 1 }).format;
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
export const UNITS = { seconds: "s", minutes: "min", hours: "h", days: "d" };

/** Formats milliseconds since 1970 in the clock's time zone. */
export function dates(clock, fields) {
  return new Intl.DateTimeFormat(undefined, { timeZone: clock.timezone ?? "UTC", hourCycle: "h23", ...fields }).format;
}

export const epochOf = (clock, time) => Math.round(clock.start + time * clock.unitMs);

const SECONDS = { days: 86_400, hours: 3600, minutes: 60, seconds: 1 };

/** As a person says it, in its two largest units: 5 d 10 h. */
function inWords(time, unit) {
  const seconds = time * SECONDS[unit];
  if (seconds < 60) return seconds ? `${number(seconds)} s` : `0 ${UNITS[unit]}`;
  const small = seconds >= SECONDS.days ? SECONDS.hours : seconds >= SECONDS.hours ? SECONDS.minutes : 1;
  const whole = Math.round(seconds / small) * small;
  const counts = [Math.floor(whole / 86_400), Math.floor(whole / 3600) % 24, Math.floor(whole / 60) % 60, whole % 60];
  const words = Object.keys(SECONDS).map((name, i) => counts[i] && `${number(counts[i])} ${UNITS[name]}`);
  return words.filter(Boolean).join(" ");
}

const DATE_FIELDS = { weekday: "short", year: "numeric", month: "short", day: "numeric" };
const TIME_FIELDS = { hour: "2-digit", minute: "2-digit" };
const [wallDay, wallMinute] = [dates({}, DATE_FIELDS), dates({}, { ...DATE_FIELDS, ...TIME_FIELDS })];

/** Of an ISO date that is on the shop's clock already, whatever its offset. A day without a time stays a day. */
const wallDate = (text) => (text.length > 10 ? wallMinute(Date.parse(`${text.slice(0, 16)}Z`)) : wallDay(Date.parse(text)));

/**
 * `length` shows a duration, `plain` one in the chart's unit, and `point` a point in time: as a date, where it is one
 * or the chart has a clock. `due` shows what is due at midnight as the day before.
 */
export function timeFormat({ clock, timeUnit }) {
  const length = (time) => (timeUnit ? inWords(time, timeUnit) : number(time));
  const plain = (time) => (timeUnit ? `${number(time)} ${UNITS[timeUnit]}` : number(time));
  if (!clock) return { length, plain, point: (time) => (typeof time === "string" ? wallDate : plain)(time), due: plain };
  const [toDay, toMinute, toSecond] = [{}, TIME_FIELDS, { ...TIME_FIELDS, second: "2-digit" }].map((more) => dates(clock, { ...DATE_FIELDS, ...more }));
  const point = (time) => (epochOf(clock, time) % 60_000 ? toSecond : toMinute)(epochOf(clock, time));
  const due = (time) => {
    const [before, at] = [-1, 0].map((step) => toDay(epochOf(clock, time) + step));
    return before === at ? point(time) : before;
  };
  return { length, plain, point, due };
}

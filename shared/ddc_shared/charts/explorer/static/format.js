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

/** `length` shows a duration, and `point` a point in time: as a date, where the chart has a clock. */
export function timeFormat({ clock, timeUnit }) {
  const length = (time) => (timeUnit ? `${number(time)} ${UNITS[timeUnit]}` : number(time));
  if (!clock) return { length, point: length };
  const fields = {
    weekday: "short",
    year: "numeric",
    month: "short",
    day: "numeric",
    hour: "2-digit",
    minute: "2-digit",
  };
  const [toMinute, toSecond] = [dates(clock, fields), dates(clock, { ...fields, second: "2-digit" })];
  return { length, point: (time) => (epochOf(clock, time) % 60_000 ? toSecond : toMinute)(epochOf(clock, time)) };
}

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

/** `length` shows a duration, `plain` one in the chart's unit, and `point` a point in time: as a date, where the chart has a clock. */
export function timeFormat({ clock, timeUnit }) {
  const length = (time) => (timeUnit ? inWords(time, timeUnit) : number(time));
  const plain = (time) => (timeUnit ? `${number(time)} ${UNITS[timeUnit]}` : number(time));
  if (!clock) return { length, plain, point: plain };
  const fields = {
    weekday: "short",
    year: "numeric",
    month: "short",
    day: "numeric",
    hour: "2-digit",
    minute: "2-digit",
  };
  const [toMinute, toSecond] = [dates(clock, fields), dates(clock, { ...fields, second: "2-digit" })];
  const point = (time) => (epochOf(clock, time) % 60_000 ? toSecond : toMinute)(epochOf(clock, time));
  return { length, plain, point };
}

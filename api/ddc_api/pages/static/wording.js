// The server's messages speak of the command's flags and the API's fields. The pages have pickers and labels instead.

const LABELS = {
  ready_by: "Ready by",
  time_limit: "Time limit",
  max_changes: "Most changes",
  down_from: "Down from",
  down_to: "Down until",
  date_order: "Date order",
};
/** These are also plain words, and so stand for a field only where a message starts with them. */
const OPENINGS = { now: "Now", freeze: "Freeze", together: "Plan together", algorithm: "Algorithm" };
const spaced = new Set(["time_unit", "initial_type", "changeover_needs", "from_type", "to_type"]);

const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const FLAG = String.raw`(?<![\w-])(?<give>[Gg]ive )?--(?<flag>[a-z][a-z-]+)`;
const VALUES = String.raw`(?: ${QUOTED}(?:(?:,| or| and)(?: --column)? ${QUOTED})*| [\w-]+=\w+| dmy or mdy(?: for a spreadsheet)?)?`;
const MOMENT = String.raw`(?<lead>ready_by )?(?<![\w/-])(?<wall>\d{4}-\d\d-\d\dT\d\d:\d\d)(?::[\d.]*\d)?(?:Z|[+-]\d\d:\d\d)?`;
const FIELD = String.raw`(?<![\w./-])(?<field>[a-z]+(?:_[a-z]+)+)(?![\w/-]|\.\w)`;
// A user's own text is quoted, and stays as it is.
const PARTS = new RegExp(`${QUOTED}|${FLAG}${VALUES}|${MOMENT}|${FIELD}`, "g");

const PRIORITY = new RegExp(`Give --column (${QUOTED}) if 1 is the most urgent, .*`);

/** The header of the column of priorities that a warning asks about, if it does. */
export const priorityIn = (message) => message.match(PRIORITY)?.[1].slice('"rank='.length, -1);

/** Tells it the fields that a column can hold. */
export const learnFields = (fields) => fields.forEach((each) => spaced.add(each));
export const fieldLabel = (field) => (field === "rank" ? "priority, 1 first" : field.replaceAll("_", " "));

/** As 2026-03-25 06:00, in `timeZone` or else on this browser's clock. */
export const wallClock = (moment, timeZone) =>
  new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short", timeStyle: "short" }).format(new Date(moment));

/** Ready by is typed on this browser's clock, and comes back in UTC. Other moments are on the shop's clock already. */
function reworded(whole, { give, flag, lead, wall, field }) {
  if (flag) return `${give ? { G: "Use ", g: "use " }[give[0]] : ""}the ${flag.replaceAll("-", " ")} picker`;
  if (lead) return `${LABELS.ready_by} ${wallClock(whole.slice(lead.length))}`;
  if (wall) return wall.replace("T", " ");
  return LABELS[field] ?? (spaced.has(field) ? fieldLabel(field) : whole);
}

export function withoutFlags(message) {
  if (message.endsWith("(--now)")) return "Say what time it is now.";
  return message
    .replace(PRIORITY, "To use it, say which way it runs")
    .replace(/^((?:now|down_\w+) .*the clocks change): add its UTC offset$/, "$1: choose a time outside that hour")
    .replace(/^(now|freeze|together|algorithm)(?=,? )/, (word) => OPENINGS[word])
    .replace(PARTS, (whole, ...rest) => reworded(whole, rest.at(-1)));
}

export const asksFor = (messages, field) => messages.some((each) => each.includes(`--${field.replace("_", "-")}`));

// Work lists and travellers, for the screen and for paper. Each begins a sheet, and has its header on every further one.
import { h } from "./dom.js";
import { dates, number, timeFormat } from "./format.js";

const SHORT_DAY = { day: "numeric", month: "short" };
const [shortDay, weekDay, timeOfDay] = [SHORT_DAY, { ...SHORT_DAY, weekday: "short" }, { hour: "2-digit", minute: "2-digit" }].map((each) => dates({}, each));

/** Without its year, which the list's header has. It may break only between the day and the time. */
function shortTime(time, day = shortDay) {
  if (typeof time !== "string") return time != null && number(time);
  const moment = Date.parse(time.length > 10 ? `${time.slice(0, 16)}Z` : time);
  return [h("span.whole", {}, day(moment).replace(",", "")), time.length > 10 && [" ", h("b", {}, timeOfDay(moment))]];
}

function listCell(title, kind, content) {
  const cell = h(`td${kind}`, { "data-title": title }, content);
  cell.classList.toggle("long", /[^\s-]{11}/.test(cell.textContent));
  return cell;
}

function listColumns({ by }, lines, format) {
  const isTraveller = by === "order";
  const day = isTraveller ? shortDay : weekDay;
  return [
    !isTraveller && ["Order", ({ order, customer }) => order && [h("b", {}, order), " ", customer && h("div.customer", { title: customer }, customer)]],
    ["Item", ({ item }) => item],
    ["Step", ({ step, operation }) => step ?? operation],
    ["Description", ({ description }) => description],
    ["Quantity", ({ quantity }) => quantity != null && number(quantity), ".number"],
    by !== "machine" && ["Machine", ({ machine }) => machine],
    ["Setup", ({ setup }) => setup > 0 && format.length(setup), ".number"],
    ["Start", ({ start }) => shortTime(start, day)],
    ["End", ({ end }) => shortTime(end, day)],
    !isTraveller && ["Due", ({ due }) => shortTime(due)],
    !isTraveller && ["Next machine", ({ next_machine: next }) => next],
  ].filter((column) => column && lines.some(column[1]));
}

/** `controls` gives, for a line and its list's name, what a screen shows in place of the room to write. */
export function listSheets(found, controls) {
  const format = timeFormat({ timeUnit: found.time_unit });
  const day = typeof found.now === "string" && format.point(found.now.slice(0, 10));
  const period = !found.until ? day && `as of ${day}` : found.now.startsWith(found.until) ? day : `${day} to ${format.point(found.until)}`;

  function sheet({ name, lines }) {
    const columns = listColumns(found, lines, format);
    const pieces = lines.some(({ quantity }) => quantity != null) ? ["good", "scrapped"] : [];
    const blanks = [...(found.by === "order" ? [] : ["started"]), "finished", ...pieces];
    const { customer, due } = lines.at(-1) ?? {};
    const facts = found.by === "order" ? ["Traveller", customer, due != null && `due ${format.point(due)}`] : ["Work list", period];
    const title = [h("h2", {}, name), [...facts, found.problem].filter(Boolean).join(" · ")];
    const written = (line) => ({ started: line.state !== "planned" && "✓", finished: line.state === "finished" && "✓", good: line.good, scrapped: line.scrapped });
    const row = (line) =>
      h(
        `tr.${line.state}`,
        {},
        columns.map(([text, cell, kind = ""]) => listCell(text, kind, cell(line))),
        blanks.map((field) => h(`td.write.${field}`, {}, written(line)[field])),
        controls && h("td.controls", {}, controls(line, name)),
      );
    const titles = [
      columns.map(([text, , kind = ""]) => h(`th${kind}`, {}, text)),
      blanks.map((field) => h("th.write", {}, field[0].toUpperCase() + field.slice(1))),
      controls && h("th.controls", {}, "Progress"),
    ];
    const caption = h("tr.caption", {}, h("th", { colspan: columns.length + blanks.length + 1 }, title));
    const table = h("table", {}, h("thead", {}, caption, lines.length > 0 && h("tr", {}, titles)), h("tbody", {}, lines.map(row)));
    return h(`section.card.sheet.by-${found.by}`, { "aria-label": name }, table, !lines.length && h("p.note", {}, "Nothing is left to do."));
  }

  return found.lists.length ? found.lists.map(sheet) : [h("p.card.note", {}, `No ${found.by} has work to list${found.until ? ` for ${period}` : ""}.`)];
}

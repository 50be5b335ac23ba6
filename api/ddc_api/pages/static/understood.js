// How files were read. The server does not store that, so it lasts until the page is reloaded.
import { h } from "./explorer/dom.js";
import { counted, number } from "./explorer/format.js";

const MOST_COLUMNS = 20;
const MOST_WAYS = 10;
const COUNTS = ["products", "operations", "machines"];
const filesById = new Map();

/** Of a column, for positions from 0. */
export const letters = (column) =>
  (column >= 26 ? letters(Math.floor(column / 26) - 1) : "") + String.fromCharCode(65 + (column % 26));

function tableLine({ role, sheet, columns }) {
  const said = ({ position, header, field, unit }, i) => [
    i > 0 && ", ",
    h("b", {}, header || `column ${letters(position)}`),
    ` as ${field}${unit && unit !== field ? ` in ${unit}` : ""}`,
  ];
  const more = columns.length > MOST_COLUMNS && ` and ${number(columns.length - MOST_COLUMNS)} more`;
  return h("li", {}, role, sheet && ` in sheet “${sheet}”`, ": ", columns.slice(0, MOST_COLUMNS).map(said), more);
}

export function understoodLines(understood, lead = "Read") {
  const { layout, time_unit: unit, tables } = understood;
  const counts = COUNTS.map((name) => counted(understood[name], name.slice(0, -1))).join(", ");
  return h(
    "ul.understood",
    { "aria-label": "Understood" },
    h("li", {}, `${lead} as ${layout}: ${counts}; times in ${unit ?? "plain numbers"}`),
    tables.map(tableLine),
  );
}

export function remember(upload) {
  const accepted = upload.files.filter((each) => each.job_id);
  for (const [id, files] of Map.groupBy(accepted, (each) => each.job_id)) filesById.set(id, files);
  filesById.set(upload.id, accepted);
}

/** For a job or a batch: once for each way of reading, with the counts added up. */
export function understoodFor(id) {
  const ways = new Map();
  for (const { file, understood } of filesById.get(id) ?? []) {
    const { layout, time_unit: unit, tables } = understood;
    const key = JSON.stringify([layout, unit, tables.map(({ role, sheet, columns }) => [role, sheet, columns])]);
    if (!ways.has(key)) ways.set(key, { file, more: -1, ...understood, products: 0, operations: 0, machines: 0 });
    const way = ways.get(key);
    way.more += 1;
    for (const name of COUNTS) way[name] += understood[name];
  }
  const lead = ({ file, more }) => (more ? `${file} and ${number(more)} more, in all: read` : `${file}: read`);
  return [
    [...ways.values()].slice(0, MOST_WAYS).map((way) => understoodLines(way, lead(way))),
    ways.size > MOST_WAYS && h("p.muted", {}, `and ${counted(ways.size - MOST_WAYS, "other way")} of reading`),
  ];
}

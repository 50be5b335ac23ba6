// How files were read.
import { get } from "./api.js";
import { h } from "./explorer/dom.js";
import { counted, number } from "./explorer/format.js";
import { fieldLabel } from "./wording.js";

const MOST_COLUMNS = 20;
const MOST_WAYS = 10;
const COUNTS = ["products", "operations", "machines"];

/** Of a column, for positions from 0. */
export const letters = (column) =>
  (column >= 26 ? letters(Math.floor(column / 26) - 1) : "") + String.fromCharCode(65 + (column % 26));

function tableLine({ role, sheet, columns }) {
  const said = ({ position, header, field, unit }, i) => [
    i > 0 && ", ",
    h("b", {}, header || `column ${letters(position)}`),
    ` as ${fieldLabel(field)}${unit && unit !== field ? ` in ${unit}` : ""}`,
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

/** Null for a batch that was not made of files. With `job`, it lists only that job's. */
export const uploadOf = (batch, job) =>
  get(`uploads/${batch}`, { job }).catch((error) => (error.status === 404 ? null : Promise.reject(error)));

/** Once for each way of reading, with the counts added up. A machine that several files name counts once. */
export function understoodFor(upload) {
  const ways = new Map();
  for (const { file, understood, machines } of upload?.files.filter((each) => each.job_id) ?? []) {
    const { layout, time_unit: unit, tables } = understood;
    const key = JSON.stringify([layout, unit, tables.map(({ role, sheet, columns }) => [role, sheet, columns])]);
    if (!ways.has(key)) ways.set(key, { file, more: -1, ...understood, products: 0, operations: 0, names: new Set() });
    const way = ways.get(key);
    way.more += 1;
    way.products += understood.products;
    way.operations += understood.operations;
    for (const name of machines) way.names.add(name);
    way.machines = way.names.size;
  }
  const lead = ({ file, more }) => (more ? `${file} and ${number(more)} more, in all: read` : `${file}: read`);
  return [
    [...ways.values()].slice(0, MOST_WAYS).map((way) => understoodLines(way, lead(way))),
    ways.size > MOST_WAYS && h("p.muted", {}, `and ${counted(ways.size - MOST_WAYS, "other way")} of reading`),
  ];
}

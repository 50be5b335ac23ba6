// The first rows of a refused or doubtful file, with a picker over each column.
// Only what the user has answered is sent, so that the rest is read as before.
import { fill, h, select } from "./explorer/dom.js";
import { DATE_ORDERS, labelled, PRIORITIES, same } from "./options.js";
import { letters } from "./understood.js";
import { asksFor, fieldLabel, priorityIn } from "./wording.js";

const IGNORE = "ignore";
const ENCODINGS = [
  ["utf-8", "Unicode (UTF-8)"],
  ["cp1252", "Western European"],
  ["cp1250", "Central European"],
  ["cp1251", "Cyrillic"],
  ["cp1253", "Greek"],
  ["cp1254", "Turkish"],
  ["cp1257", "Baltic"],
  ["gb18030", "Simplified Chinese"],
  ["big5", "Traditional Chinese"],
  ["cp932", "Japanese"],
  ["cp949", "Korean"],
];

function chooser(label, options, value, onchange) {
  const node = select({ "aria-label": label, onchange: () => onchange(node.value) }, options);
  node.value = value;
  return node;
}

/** `earlier` is what was picked in this sheet when it was last sent. */
function sheetPicker(site, preview, { errors: faults, warnings }, earlier) {
  const { file, sheet, rows, fields, choices } = preview;
  const width = Math.max(...Object.values(rows).map(({ length }) => length));
  const columns = [...Array(width).keys()];
  const grid = h("div.scrolls");
  let [headerRow, picked] = [preview.header_row, { ...earlier?.fields }];

  const shown = (column) => picked[column] ?? (headerRow === preview.header_row ? (fields[column] ?? IGNORE) : "");

  function columnPicker(column) {
    const [value, pick] = [shown(column), (chosen) => (picked[column] = chosen)];
    const own = new Set([IGNORE, ...choices, value].filter(Boolean));
    const others = site.column_fields.filter((each) => !own.has(each)).map((each) => h("option", { value: each }, fieldLabel(each)));
    const options = [...(headerRow === preview.header_row ? [] : [["", "by its header"]]), ...labelled([...own])];
    const node = chooser(`Column ${letters(column)}`, options, value, pick);
    node.append(h("optgroup", { label: "Of other tables" }, others));
    return h("th", {}, letters(column), node);
  }

  function draw() {
    const line = ([at, cells]) =>
      h(
        Number(at) === headerRow ? "tr.headers" : Number(at) < headerRow ? "tr.above" : "tr",
        {},
        h("th", {}, Number(at) + 1),
        columns.map((column) => h("td", {}, cells[column])),
      );
    const head = h("thead", {}, h("tr", {}, h("th"), columns.map(columnPicker)));
    fill(grid, h("table", {}, head, h("tbody", {}, Object.entries(rows).map(line))));
  }

  /** A column that a fault asks about, and that is confirmed as "ignore", is thereby answered. */
  function isAskedAbout(column) {
    const header = JSON.stringify(rows[headerRow]?.[column] ?? "").slice(0, -2);
    return header && faults.some((each) => each.includes(`${letters(column)} (${header}`) && each.includes("ignore="));
  }

  function picks(isConfirmed) {
    const isAnswer = ([column, field]) => field && (field !== fields[column] || site.column_fields.includes(field));
    const left = columns.filter((column) => isConfirmed && shown(column) === IGNORE && isAskedAbout(column));
    const answers = [...left.map((column) => [column, IGNORE]), ...Object.entries(picked).filter(isAnswer)];
    const isTouched = earlier || answers.length || headerRow !== preview.header_row;
    return isTouched ? [{ file, sheet, header_row: headerRow, fields: Object.fromEntries(answers) }] : [];
  }

  /** It sets that column's picker. */
  function priorityQuestion(column) {
    const header = rows[headerRow]?.[column];
    if (!header || !warnings.some((each) => each.includes(`${letters(column)} (`) && priorityIn(each) === header)) return null;
    const answer = (field) => {
      picked[column] = field;
      draw();
    };
    const label = `Which way does ${header} run?`;
    return h("label.asks", {}, label, chooser(label, [[IGNORE, "do not use it"], ...PRIORITIES], shown(column), answer));
  }

  const places = [...Object.keys(rows).map((at) => [at, `row ${Number(at) + 1}`]), [-1, "no row"]];
  const where = chooser("Headers in", places, headerRow, (at) => {
    [headerRow, picked] = [Number(at), {}];
    draw();
  });
  draw();
  return { picks, parts: [h("label", {}, "Headers in", where), grid], questions: columns.map(priorityQuestion) };
}

/**
 * `sent` has the `picks` and `answers` with which the file was last read, and `said()` gives the present ones.
 * With `asksUnit`, the unit can be chosen even if nothing is wrong with the file itself.
 */
export function filePicker(site, entry, sent, asksUnit = false) {
  const { picks: earlier, answers } = sent;
  const given = Object.fromEntries(Object.entries(answers).filter(([, value]) => value));
  const { file, previews, errors, warnings, understood } = entry;
  const messages = [...errors, ...warnings];
  const titles = previews.filter((each) => each.file === file && each.sheet).map(({ sheet }) => sheet);

  const question = (name, label, options, found) =>
    h(
      "label",
      {},
      label,
      chooser(label, [["", "as the file says"], ...options], given[name] ?? found ?? "", (to) => (given[name] = to || null)),
    );
  const isOpen = (name) => name in given || asksFor(messages, name);
  const questions = [
    (previews.length > 0 || asksUnit || isOpen("time_unit")) &&
      question("time_unit", "Time unit", same(site.time_units), understood?.time_unit),
    titles.length > 1 && question("sheet", "Sheet", same(titles)),
    isOpen("date_order") && question("date_order", "Date order", DATE_ORDERS),
    (isOpen("encoding") || /encoding|UTF-8/.test(errors)) && question("encoding", "Encoding", ENCODINGS),
  ].filter(Boolean);

  const isOf = (preview) => (each) => each.file === preview.file && each.sheet === preview.sheet;
  const sheets = previews.map((each) => sheetPicker(site, each, entry, earlier.find(isOf(each))));
  const isMentioned = ({ file: own, sheet }) =>
    messages.some((each) => each.includes(sheet ? JSON.stringify(sheet) : own));
  const folded = (each, i) =>
    h(
      "details",
      { open: isMentioned(each) || (i === 0 && !previews.some(isMentioned)) },
      h("summary", {}, [each.file !== file && each.file, each.sheet].filter(Boolean).join(", ") || file),
      sheets[i].parts,
    );
  return {
    sheets: sheets.length === 1 ? h("div", {}, sheets[0].parts) : previews.map(folded),
    questions: [...sheets.flatMap((each) => each.questions).filter(Boolean), ...questions],
    said: (isConfirmed) => ({
      answers: { ...given, ...(isConfirmed && { confirmed: warnings }) },
      picks: sheets.flatMap((each) => each.picks(isConfirmed)),
    }),
  };
}

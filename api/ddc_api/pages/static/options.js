// How uploaded files are to be read and solved.
import { fill, h, select } from "./explorer/dom.js";
import { deadlineOf } from "./night.js";
import { field } from "./widgets.js";
import { fieldLabel, wallClock } from "./wording.js";

export const same = (values) => values.map((value) => [value, value]);
export const labelled = (fields) => fields.map((field) => [field, fieldLabel(field)]);
const choice = (name, options) => select({ name }, [["", "as the file says"], ...options]);
export const DATE_ORDERS = [
  ["dmy", "day first"],
  ["mdy", "month first"],
];

export const PRIORITIES = [
  ["rank", "1 is the most urgent"],
  ["weight", "the highest is the most urgent"],
];

/** Files that are laid over each problem. `kept` are the names of those that only the server still has. */
function changesField(site) {
  const input = h("input", { type: "file", multiple: true, accept: site.suffixes.join(), hidden: true, onchange: () => show() });
  const [listed, label] = [h("span"), "Add changes"];
  const names = () => (input.files.length ? [...input.files].map(({ name }) => name) : kept);
  let kept = [];

  function show(onServer = kept) {
    kept = onServer;
    const remove = h("button.link", { onclick: () => reset() }, "Remove");
    fill(listed, names().length ? [`With ${names().join(", ")} `, remove] : h("span.muted", {}, "such as a rush order or a breakdown"));
  }

  function reset(onServer = []) {
    input.value = "";
    show(onServer);
  }

  show();
  input.setAttribute("aria-label", "Changes to lay over the files");
  const node = h("div.actions", {}, h("button", { onclick: () => input.click() }, label), listed, input);
  return { node, reset, names, files: () => [...input.files] };
}

export const timeLimitField = (site) =>
  field("Time limit, seconds", h("input", { name: "time_limit", type: "number", min: 0, step: "any", placeholder: site.default_seconds }));

const OBJECTIVES = [["makespan", "makespan"], ["tardiness", "tardiness"], ["late_products", "fewest late orders"]];
export const objectiveField = () => field("Objective", choice("objective", OBJECTIVES));
export const bufferField = () => field("Just in time, with a buffer of", h("input", { name: "buffer", placeholder: "such as 2d, 0 or off" }));

/** How files are to be read, after the `others` of the same form. */
export function readingOptions(site, others) {
  const rules = h("div.rules");

  function addRule(header = "", target = site.column_fields[0]) {
    const name = h("input", { placeholder: "Its header", "aria-label": "Header", value: header });
    const holds = select({ "aria-label": "Field" }, labelled(site.column_fields));
    holds.value = target;
    const rule = h(
      "div.rule",
      {},
      "The column",
      name,
      "holds",
      holds,
      h("button.link", { type: "button", onclick: () => rule.remove() }, "Remove"),
    );
    rules.append(rule);
  }

  const mappings = () =>
    [...rules.children].map((rule) => [...rule.querySelectorAll("select, input")].map(({ value }) => value.trim()));
  const form = h(
    "form.options",
    { onsubmit: (event) => event.preventDefault() },
    others,
    field("Dates", choice("date_order", DATE_ORDERS)),
    field("Time unit", choice("time_unit", same(site.time_units))),
    field("Sheet", h("input", { name: "sheet", placeholder: "found by itself" })),
    field("Encoding", h("input", { name: "encoding", placeholder: "found by itself" })),
    h("div.columns", {}, rules, h("button", { type: "button", onclick: () => addRule() }, "Name a column")),
  );

  const values = () => ({
    ...Object.fromEntries(new FormData(form)),
    column: mappings()
      .filter(([header]) => header)
      .map(([header, target]) => `${target}=${header}`),
  });

  function show(fields) {
    for (const control of form.querySelectorAll("[name]")) control.value = fields[control.name] ?? "";
    rules.replaceChildren();
    for (const [, target, header] of fields.column.map((each) => each.match(/(.*?)=(.*)/s))) addRule(header, target);
  }

  return { node: h("details", {}, h("summary", {}, "Options"), form), values, show };
}

export function optionsForm(site) {
  const changes = changesField(site);
  const reading = readingOptions(site, [
    field("Algorithm", select({ name: "algorithm" }, same(site.algorithms))),
    timeLimitField(site),
    objectiveField(),
    bufferField(),
  ]);
  const [together, skipBad] = [0, 1].map(() => h("input", { type: "checkbox" }));
  const name = h("input", { placeholder: "after its files", size: 22, maxlength: 200 });
  const readyBy = h("input", { placeholder: "06:00, or 8h", size: 16 });
  const skipping = h("label", { hidden: true }, skipBad, "Leave out files that cannot be read");
  together.addEventListener("change", () => (skipping.hidden = !together.checked));
  const chief = [h("label", {}, "Call it", name), h("label", {}, "Ready by", readyBy), h("label", {}, together, "Plan together")];
  const node = h("div.stack", {}, h("div.actions.night", {}, chief, skipping, changes.node), reading.node);

  /** As they are typed, by the fields of an upload. */
  const values = () => ({
    ...reading.values(),
    name: name.value.trim(),
    ready_by: readyBy.value.trim(),
    together: together.checked ? "true" : "",
    skip_bad: together.checked && skipBad.checked ? "true" : "",
  });

  /** Shows the fields that hold for an upload. */
  function show(fields) {
    reading.show({ algorithm: site.algorithms[0], ...fields });
    name.value = fields.name ?? "";
    readyBy.value = new Date(fields.ready_by) > Date.now() ? wallClock(fields.ready_by) : "";
    for (const [box, value] of [[together, fields.together], [skipBad, fields.skip_bad]])
      box.checked = /^(true|1|on|yes)$/i.test(value);
    skipping.hidden = !together.checked;
    changes.reset(fields.with);
  }

  return { node, values, show, changes, clearName: () => (name.value = "") };
}

/** The `values` that differ from `earlier` ones. An empty field clears the one that the server has. */
export function formData(values, earlier = {}) {
  const data = new FormData();
  for (const [name, value] of Object.entries(values)) {
    if (JSON.stringify(value) === JSON.stringify(earlier[name])) continue;
    if (!value.length) data.append(name, "");
    else if (name === "ready_by") data.append(name, deadlineOf(value));
    else if (name === "time_limit") data.append(name, Number(value)); // the browser lets 02 and .5 through
    else for (const each of [value].flat()) data.append(name, each);
  }
  return data;
}

// How uploaded files are to be read and solved.
import { h, select } from "./explorer/dom.js";
import { deadlineOf } from "./night.js";

export const same = (values) => values.map((value) => [value, value]);
const choice = (name, options) => select({ name }, [["", "as the file says"], ...options]);
export const DATE_ORDERS = [
  ["dmy", "day first (dmy)"],
  ["mdy", "month first (mdy)"],
];

export function optionsForm(site) {
  const field = (label, control) => h("label", {}, h("span", {}, label), control);
  const rules = h("div.rules");

  function addRule() {
    const name = h("input", { placeholder: "Its header", "aria-label": "Header" });
    const holds = select({ "aria-label": "Field" }, same(site.column_fields));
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
    field("Algorithm", select({ name: "algorithm" }, same(site.algorithms))),
    field(
      "Time limit, seconds",
      h("input", { name: "time_limit", type: "number", min: 0, step: "any", placeholder: site.default_seconds }),
    ),
    field("Objective", choice("objective", same(["makespan", "tardiness"]))),
    field("Dates", choice("date_order", DATE_ORDERS)),
    field("Time unit", choice("time_unit", same(site.time_units))),
    field("Sheet", h("input", { name: "sheet", placeholder: "found by itself" })),
    field("Encoding", h("input", { name: "encoding", placeholder: "found by itself" })),
    h("div.columns", {}, rules, h("button", { type: "button", onclick: addRule }, "Name a column")),
  );
  const [together, skipBad] = [0, 1].map(() => h("input", { type: "checkbox" }));
  const readyBy = h("input", { placeholder: "06:00, or 8h", size: 16 });
  const skipping = h("label", { hidden: true }, skipBad, "Leave out files that cannot be read");
  together.addEventListener("change", () => (skipping.hidden = !together.checked));
  const node = [
    h("div.actions.night", {}, h("label", {}, "Ready by", readyBy), h("label", {}, together, "Plan together"), skipping),
    h("details", {}, h("summary", {}, "Options"), form),
  ];

  /** With `forReading` false, only the options for solving. */
  function formData(forReading) {
    const data = new FormData(form);
    // The browser lets 02 and .5 through, which are not JSON.
    if (data.get("time_limit")) data.set("time_limit", Number(data.get("time_limit")));
    if (readyBy.value.trim()) data.set("ready_by", deadlineOf(readyBy.value.trim()));
    if (together.checked) data.set("together", "true");
    if (together.checked && skipBad.checked) data.set("skip_bad", "true");
    for (const name of ["objective", "date_order"]) if (!data.get(name)) data.delete(name);
    if (!forReading) for (const name of ["time_unit", "date_order", "sheet", "encoding"]) data.delete(name);
    else for (const [header, target] of mappings()) if (header) data.append("column", `${target}=${header}`);
    return data;
  }

  return { node, formData, isTogether: () => together.checked };
}

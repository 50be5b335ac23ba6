// How uploaded files are to be read and solved.
import { fill, h, select } from "./explorer/dom.js";

const same = (values) => values.map((value) => [value, value]);
const choice = (name, options) => select({ name }, [["", "as the file says"], ...options]);
const DATE_ORDERS = [
  ["dmy", "day first (dmy)"],
  ["mdy", "month first (mdy)"],
];

export function optionsForm(site) {
  const field = (label, flag, control) => h("label", {}, h("span", {}, label, flag && h("code", {}, flag)), control);
  const [rules, headers] = [h("div.rules"), h("datalist", { id: "headers" })];

  function addRule(target = "machine", header = "") {
    const name = h("input", { list: "headers", placeholder: "Its header", "aria-label": "Header", value: header });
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
    holds.value = target;
    rules.append(rule);
  }

  const mappings = () =>
    [...rules.children].map((rule) => [...rule.querySelectorAll("select, input")].map(({ value }) => value.trim()));
  const form = h(
    "form.options",
    { onsubmit: (event) => event.preventDefault() },
    field("Algorithm", null, select({ name: "algorithm" }, same(site.algorithms))),
    field(
      "Time limit, seconds",
      null,
      h("input", { name: "time_limit", type: "number", min: 0, step: "any", placeholder: site.default_seconds }),
    ),
    field("Objective", "--objective", choice("objective", same(["makespan", "tardiness"]))),
    field("Dates", "--date-order", choice("date_order", DATE_ORDERS)),
    field("Time unit", "--time-unit", choice("time_unit", same(site.time_units))),
    field("Sheet", "--sheet", h("input", { name: "sheet", placeholder: "found by itself" })),
    field("Encoding", "--encoding", h("input", { name: "encoding", placeholder: "found by itself" })),
    h(
      "div.columns",
      {},
      rules,
      headers,
      h("button", { type: "button", onclick: () => addRule() }, "Name a column"),
      h("code", {}, "--column"),
    ),
  );
  const node = h("details", {}, h("summary", {}, "Options"), form);

  /** With `forReading` false, only the options for solving. */
  function formData(forReading) {
    const data = new FormData(form);
    // The browser lets 02 and .5 through, which are not JSON.
    if (data.get("time_limit")) data.set("time_limit", Number(data.get("time_limit")));
    for (const name of ["objective", "date_order"]) if (!data.get(name)) data.delete(name);
    if (!forReading) for (const name of ["time_unit", "date_order", "sheet", "encoding"]) data.delete(name);
    else for (const [header, target] of mappings()) if (header) data.append("column", `${target}=${header}`);
    return data;
  }

  /** Opens the options that the faults ask for, with a rule for each column that they miss or guess. */
  function suggest(faults) {
    const seen = faults.flatMap((fault) => fault.match(/the row has (.*)\. Add a header/)?.[1].match(/"[^"]*"/g) ?? []);
    fill(
      headers,
      [...new Set(seen)].slice(0, 100).map((quoted) => h("option", { value: quoted.slice(1, -1) })),
    );
    for (const fault of faults) {
      const [, target, header] = fault.match(/--column "(\w+)=([^"]*)"/) ?? [];
      if (target && !mappings().some(([, known]) => known === target))
        addRule(target, header === "HEADER" ? "" : header);
      if (/--(column|time-unit|date-order|sheet|encoding)/.test(fault)) node.open = true;
    }
  }

  return { node, formData, suggest };
}

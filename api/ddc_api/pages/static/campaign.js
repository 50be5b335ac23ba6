// Starts a campaign, from a form or from a spec file.
import { post } from "./api.js";
import { card, fill, h } from "./explorer/dom.js";
import { actionButton } from "./widgets.js";

const SHAPES = ["bushy", "routed", "deep", "balanced", "chain"];
const TICKED = ["acpm", "ddc", "search", "bushy"];
const GRID = [
  ["operations", "Operations", "50, 200"],
  ["machines", "Machines", "10"],
  ["changeover_ratio", "Changeover ratios", "1"],
];

/** What is no number stays text, for the server to name. */
const numberIn = (text) => (/^\d*\.?\d+$/.test(text) ? Number(text) : text);
const listIn = (text) => text.split(/[\s,;]+/).filter(Boolean).map(numberIn);

export function campaignForm(site) {
  const field = (label, name, value, more = {}) =>
    h("label", {}, h("span", {}, label), h("input", { name, value, ...more }));
  const tick = (name) => (value) =>
    h("label", {}, h("input", { type: "checkbox", name, value, checked: TICKED.includes(value) }), value);
  const ticks = (label, name, values) =>
    h("div.actions.night.columns", { role: "group", "aria-label": label }, h("span.muted", {}, label), values.map(tick(name)));
  const [files, specFile] = [{ multiple: true }, { accept: ".toml,.json" }].map((more) => h("input", { type: "file", ...more }));
  const form = h(
    "form.options",
    { onsubmit: (event) => event.preventDefault() },
    ticks("Algorithms", "algorithms", site.algorithms),
    field("Name", "name", "campaign"),
    field("Seeds", "seeds", 8),
    field("Time limit, seconds", "time_limit", "", { placeholder: site.default_seconds }),
    GRID.map(([name, label, value]) => field(label, name, value)),
    ticks("Shapes", "shape", SHAPES),
    h("label", {}, h("span", {}, "Problem files, beside or in place of the trees"), files),
    h("label", {}, h("span", {}, "Or a spec file, in place of the form"), specFile),
  );
  const faults = h("div.stack");

  function specOfForm() {
    const data = new FormData(form);
    const given = (name) => data.get(name).trim();
    const spec = { name: given("name"), algorithms: data.getAll("algorithms") };
    for (const name of ["seeds", "time_limit"].filter(given)) spec[name] = numberIn(given(name));
    if (given("operations")) {
      spec.trees = { shape: data.getAll("shape") };
      for (const [name] of GRID) if (given(name)) spec.trees[name] = listIn(given(name));
    }
    return new File([JSON.stringify(spec)], "The form");
  }

  async function start() {
    const data = new FormData();
    data.append("spec", specFile.files[0] ?? specOfForm());
    for (const file of files.files) data.append("files", file);
    try {
      location.hash = `#/campaigns/${(await post("campaigns/upload", data)).id}`;
    } catch (error) {
      const lines = error.faults?.length ? error.faults.map(({ detail }) => detail) : [error.message];
      fill(faults, h("ul.callout.error", { role: "alert" }, lines.slice(0, 200).map((line) => h("li", {}, line))));
    }
  }

  const hint = h("span.muted", {}, "Every algorithm runs on every combination of the lists, for each seed");
  return card("New campaign", hint, h("div.stack.replan", {}, form, faults, h("div.actions", {}, actionButton("Start", start, "button.primary"))));
}

// Starts a campaign, from a form or from a spec file.
import { post } from "./api.js";
import { card, fill, h } from "./explorer/dom.js";
import { counted, number, timeFormat } from "./explorer/format.js";
import { actionButton } from "./widgets.js";

const SHAPES = ["bushy", "routed", "deep", "balanced", "chain"];
const TICKED = ["acpm", "ddc", "search", "bushy"];
const GRID = [
  ["operations", "Operations", "50, 200"],
  ["machines", "Machines", "10"],
  ["changeover_ratio", "Changeover ratios", "1"],
];
const LABELS = { seeds: "Seeds", time_limit: "Time limit", shape: "Shapes", ...Object.fromEntries(GRID) };
const WITH_DECIMALS = ["changeover_ratio", "time_limit"];
const MOST_FAULTS = 200;
const MOST_VALUES = 30;
const TYPING_MS = 250;

/** 0,5 and 1 500 may each be one number or two, and 1.000 operations may be one or a thousand. */
function numberIn(text, name, isInList = false) {
  const hasDecimals = WITH_DECIMALS.includes(name);
  if ((hasDecimals ? /^\d*\.?\d+$/ : /^\d+$/).test(text)) return Number(text);
  const cause = /^\d+([\s.,'’]\d+)+$/.test(text) ? "can be read in more than one way" : "is not a number";
  const one = hasDecimals ? "Write decimals with a point, as in 0.5" : "Write whole numbers in digits alone, as in 1500";
  const many = `, and a comma and a space between numbers, as in ${hasDecimals ? "0.5, 2" : "200, 1500"}`;
  throw new Error(`${LABELS[name]}: “${text}” ${cause}. ${one}${isInList ? many : ""}.`);
}

function listIn(text, name) {
  const items = text.split(/,(?:\s+|$)|;|\s+(?!\s|\d{3}\b)/).map((each) => each.trim());
  return items.filter(Boolean).map((each) => numberIn(each, name, true));
}

/** Values are shown as they are typed, and not in the reader's locale, in which a comma may be part of a number. */
function gridLines({ runs, estimated_seconds: seconds, algorithms, seeds, trees, files }) {
  const line = (label, values) =>
    values.length > 0 &&
    h("li", {}, h("b", {}, `${label} (${number(values.length)}): `), values.slice(0, MOST_VALUES).join(", "), values.length > MOST_VALUES && ", …");
  const instances = counted(runs / algorithms.length / seeds, files.length ? "problem" : "tree");
  const time = timeFormat({ timeUnit: "seconds" }).length(Math.ceil(seconds));
  const sum = `${counted(algorithms.length, "algorithm")} × ${instances} × ${counted(seeds, "seed")}`;
  return [
    h("p", {}, h("strong", {}, counted(runs, "run")), `: ${sum}. About ${time} on one core.`),
    h(
      "ul.understood",
      {},
      line("Algorithms", algorithms),
      Object.entries(trees).map(([name, values]) => line(LABELS[name] ?? name, values)),
      line("Files", files),
    ),
  ];
}

function faultList(error) {
  const lines = error.faults?.length ? error.faults.map(({ detail }) => detail) : [error.message];
  return h("ul.callout.error", { role: "alert" }, lines.slice(0, MOST_FAULTS).map((line) => h("li", {}, line)));
}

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
    { onsubmit: (event) => event.preventDefault(), oninput: previewSoon, oncancel: previewSoon },
    ticks("Algorithms", "algorithms", site.algorithms),
    field("Name", "name", "campaign"),
    field("Seeds", "seeds", 8),
    field("Time limit, seconds", "time_limit", "", { placeholder: site.default_seconds }),
    GRID.map(([name, label, value]) => field(label, name, value)),
    ticks("Shapes", "shape", SHAPES),
    h("label", {}, h("span", {}, "Problem files, beside or in place of the trees"), files),
    h("label", {}, h("span", {}, "Or a spec file, in place of the form"), specFile),
  );
  const outcome = h("div", { role: "status" });

  function specOfForm() {
    const data = new FormData(form);
    const given = (name) => data.get(name).trim();
    const spec = { name: given("name"), algorithms: data.getAll("algorithms") };
    for (const name of ["seeds", "time_limit"].filter(given)) spec[name] = numberIn(given(name), name);
    if (given("operations")) {
      spec.trees = { shape: data.getAll("shape") };
      for (const [name] of GRID) if (given(name)) spec.trees[name] = listIn(given(name), name);
    }
    return new File([JSON.stringify(spec)], "The form");
  }

  async function send(action) {
    const data = new FormData();
    data.append("spec", specFile.files[0] ?? specOfForm());
    for (const file of files.files) data.append("files", file);
    return post(`campaigns/${action}`, data);
  }

  let [edits, timer, asking] = [0, null, Promise.resolve()];

  /** One question at a time, as the files go with each. Choosing the same file again counts as a cancel. */
  function previewSoon() {
    const edit = ++edits;
    outcome.ariaBusy = "true";
    clearTimeout(timer);
    timer = setTimeout(() => (asking = asking.then(() => edit === edits && preview(edit))), TYPING_MS);
  }

  async function preview(edit) {
    const lines = await send("preview").then(gridLines, faultList);
    if (edit === edits) fill(outcome, lines).ariaBusy = "false";
  }

  const start = () =>
    send("upload").then(
      ({ id }) => (location.hash = `#/campaigns/${id}`),
      (error) => fill(outcome, faultList(error)),
    );

  preview(edits);
  const hint = h("span.muted", {}, "Every algorithm runs on every combination of the lists, for each seed");
  return card("New campaign", hint, h("div.stack.replan", {}, form, outcome, h("div.actions", {}, actionButton("Start", start, "button.primary"))));
}

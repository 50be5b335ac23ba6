// What became of each uploaded file. An entry is one of the `files` in an upload's answer.
import { h } from "./explorer/dom.js";
import { counted, number } from "./explorer/format.js";
import { understoodLines } from "./understood.js";
import { withoutFlags } from "./wording.js";

const MOST_FAULTS = 200;
const MOST_FILES = 100;

/** The entries of an upload that was refused whole. Faults that belong to no file come under one heading. */
export function entriesOfRefusal(error, files) {
  const names = new Set(files.map(({ name }) => name));
  const entries = new Map();
  for (const { detail, location } of error.faults.length ? error.faults : [{ detail: error.message, location: [] }]) {
    const file = names.has(location[0]) ? location[0] : "The upload";
    if (!entries.has(file)) entries.set(file, { file, job_id: null, errors: [], warnings: [], previews: [] });
    entries.get(file).errors.push(detail.startsWith(`${file}: `) ? detail.slice(file.length + 2) : detail);
  }
  return [...entries.values()];
}

function faultLine(message) {
  const text = withoutFlags(message);
  const [, place, cause] = text.match(/^(.*?\b(?:row|line) \d+.*?): (.*)$/s) ?? [];
  return h("li", {}, place ? [h("b", {}, place), `: ${cause}`] : text);
}

function verdict({ job_id: job, errors, warnings }) {
  if (job) return h("span.badge.succeeded", {}, "accepted");
  if (errors.length) return h("span.badge.failed", {}, counted(errors.length, "fault"));
  if (!warnings.length) return h("span.badge", {}, "waits for the other files");
  return h("span.badge.warning", {}, "not scheduled yet: please check");
}

function entry(each, picker) {
  const { file, job_id: job, errors, warnings, understood } = each;
  const more = errors.length > MOST_FAULTS && h("li", {}, `and ${number(errors.length - MOST_FAULTS)} more`);
  return h(
    "div.file",
    { role: "group", "aria-label": file },
    h("div.title", {}, job ? h("a", { href: `#/jobs/${job}` }, file) : h("strong", {}, file), verdict(each)),
    understood && understoodLines(understood),
    errors.length > 0 && h("ul.callout.error", {}, errors.slice(0, MOST_FAULTS).map(faultLine), more),
    warnings.length > 0 && h("ul.callout", {}, warnings.map(faultLine)),
    picker,
  );
}

/** The refused files first, then the doubtful ones. */
export function report(entries, pickerOf) {
  const rank = ({ errors, job_id: job, warnings }) => (errors.length ? 0 : !job ? 1 : warnings.length ? 2 : 3);
  const shown = [...entries].sort((a, b) => rank(a) - rank(b)).slice(0, MOST_FILES);
  return [
    shown.map((each) => entry(each, pickerOf(each))),
    entries.length > MOST_FILES && h("p.muted", {}, `and ${counted(entries.length - MOST_FILES, "more file")}`),
  ];
}

// What became of each uploaded file. An entry is { file, job_id, errors, warnings }.
import { h } from "./explorer/dom.js";
import { counted, number } from "./explorer/format.js";

const MOST_FAULTS = 200;
const MOST_FILES = 100;

/** The entries of an upload that was refused whole. Faults that belong to no file come under one heading. */
export function entriesOfRefusal(error, files) {
  const names = new Set(files.map(({ name }) => name));
  const entries = new Map();
  for (const { detail, location } of error.faults.length ? error.faults : [{ detail: error.message, location: [] }]) {
    const file = names.has(location[0]) ? location[0] : "The upload";
    if (!entries.has(file)) entries.set(file, { file, job_id: null, errors: [], warnings: [] });
    entries.get(file).errors.push(detail.startsWith(`${file}: `) ? detail.slice(file.length + 2) : detail);
  }
  return [...entries.values()];
}

/** The files to send again: not the accepted ones, nor side tables that are named after them alone. */
export function stillToSend(files, entries) {
  const stem = ({ file }) => file.replace(/\.[^.]*$/, "");
  const [accepted, refused] = [entries.filter((each) => each.job_id), entries.filter((each) => !each.job_id)];
  const longestOwner = (name, owners) =>
    Math.max(
      0,
      ...owners
        .map(stem)
        .filter((each) => name.startsWith(each))
        .map(({ length }) => length),
    );
  return files.filter(({ name }) => {
    const own = entries.find(({ file }) => file === name);
    return own ? !own.job_id : longestOwner(name, accepted) <= longestOwner(name, refused);
  });
}

function faultLine(text) {
  const [, place, cause] = text.match(/^(.*?\b(?:row|line) \d+.*?): (.*)$/s) ?? [];
  return h("li", {}, place ? [h("b", {}, place), `: ${cause}`] : text);
}

function entry({ file, job_id: job, errors, warnings }) {
  const verdict = job
    ? h("span.badge.succeeded", {}, "accepted")
    : h("span.badge.failed", {}, counted(errors.length, "fault"));
  const more = errors.length > MOST_FAULTS && h("li", {}, `and ${number(errors.length - MOST_FAULTS)} more`);
  return h(
    "div.file",
    {},
    h("div.title", {}, job ? h("a", { href: `#/jobs/${job}` }, file) : h("strong", {}, file), verdict),
    errors.length > 0 && h("ul.callout.error", {}, errors.slice(0, MOST_FAULTS).map(faultLine), more),
    warnings.length > 0 && h("ul.callout", {}, warnings.map(faultLine)),
  );
}

/** The refused files first. */
export function report(entries) {
  const rank = ({ errors, warnings }) => (errors.length ? 0 : warnings.length ? 1 : 2);
  const shown = [...entries].sort((a, b) => rank(a) - rank(b)).slice(0, MOST_FILES);
  return [
    shown.map(entry),
    entries.length > MOST_FILES && h("p.muted", {}, `and ${counted(entries.length - MOST_FILES, "more file")}`),
  ];
}

// Sends files, and leads on to their job or asks about them. The server holds a doubtful file back until it is
// confirmed, so that no job is made of a reading that is then corrected.
import { post } from "./api.js";
import { fill, h } from "./explorer/dom.js";
import { counted } from "./explorer/format.js";
import { clearNotice } from "./notice.js";
import { filePicker } from "./picker.js";
import { entriesOfRefusal, report } from "./report.js";
import { remember } from "./understood.js";
import { actionButton } from "./widgets.js";

const READING = ["column", "picks", "time_unit", "sheet", "date_order", "encoding"];

const readingOf = (data) => JSON.stringify(READING.map((name) => data.getAll(name).filter(Boolean)));

/** Equal for files that have the same headers and the same fate. Without headers, nothing says that they are alike. */
function likeness({ file, errors, previews }) {
  const headers = previews.map((each) => [each.file === file || each.file, each.sheet, each.rows[each.header_row]]);
  const isKnown = previews.length > 0 && headers.every(([, , cells]) => cells);
  return isKnown ? JSON.stringify([errors.length > 0, headers, previews.map((each) => each.header_row)]) : file;
}

/** One file's answers, said of another. */
function answersFor(entry, { picks = [], ...rest }, from) {
  return { ...rest, picks: picks.map((each) => (each.file === from.file ? { ...each, file: entry.file } : each)) };
}

export function sender(site, options) {
  const [outcome, again] = [h("div.outcome", { "aria-live": "polite" }), h("div.again")];
  const pickers = new WeakMap();
  let drop = { files: [], entries: [], isExample: false };

  const waiting = () => drop.entries.filter((each) => !each.job_id);

  function formOf(answers) {
    const data = options.formData(!drop.isExample);
    const { picks: _, ...rest } = Object.assign({}, ...answers);
    const picks = answers.flatMap((each) => each.picks ?? []);
    for (const [name, value] of Object.entries(rest)) data.set(name, value);
    if (picks.length) data.set("picks", JSON.stringify(picks));
    return data;
  }

  async function upload(files, data, review) {
    for (const file of files) data.append("files", file);
    if (review) data.set("review", "true");
    clearNotice();
    const answer = await post("uploads", data);
    remember(answer);
    return answer;
  }

  function show(answer) {
    fill(outcome, report(drop.entries, pickerOf));
    const advice = h("span.muted", {}, "with the options above. If you have corrected a file, drop it in anew.");
    fill(again, waiting().length > 0 && [actionButton("Send again", sendAgain), advice]);
    if (waiting().length || !outcome.isConnected) return;
    location.hash = answer.job_ids.length === 1 ? `#/jobs/${answer.job_ids[0]}` : `#/batches/${answer.id}`;
  }

  /** The `entries` stay in the report, beside those of the files. */
  async function send(files, isExample = false, entries = []) {
    const own = (drop = { files, entries, isExample });
    const data = formOf([]);
    fill(outcome, h("p.muted", {}, `Reading ${counted(files.length, "file")}…`));
    fill(again);
    const answer = await upload(files, data, !isExample).catch((error) => ({ files: entriesOfRefusal(error, files) }));
    own.entries = [...entries, ...answer.files.map((each) => ({ ...each, reading: readingOf(data) }))];
    if (own === drop) show(answer);
  }

  /** With those of their side tables. A refusal of the whole upload concerns all. */
  function filesOf(entries) {
    const names = new Set(entries.flatMap(({ file, sides = [] }) => [file, ...sides]));
    return drop.files.filter(({ name }) => names.has(name) || entries.some(({ sides }) => !sides));
  }

  const sendAgain = () =>
    send(
      filesOf(waiting()),
      drop.isExample,
      drop.entries.filter((each) => each.job_id),
    );

  /**
   * A doubtful file is scheduled if it is read as it was shown. With new answers, new warnings are shown first.
   * Files that are planned together all go again, each with the answers that it has.
   */
  async function confirm(entry, answers, answered) {
    const own = drop;
    const entries = options.isTogether() ? waiting() : answered;
    const isAsShown =
      entries.every(({ errors }) => !errors.length) && readingOf(formOf([answers])) === entry.reading;
    const given = new Map([
      ...entries.map((each) => [each.file, each.answers ?? {}]),
      ...answered.map((each) => [each.file, answersFor(each, answers, entry)]),
    ]);
    const data = formOf([...given.values()]);
    outcome.inert = again.inert = true; // no file goes twice
    const answer = await upload(filesOf(entries), data, !isAsShown || !entry.previews.length).finally(() => {
      outcome.inert = again.inert = false;
    });
    const fresh = new Map(answer.files.map((each) => [each.file, each]));
    const renewed = ({ file }) => {
      const sent = given.get(file) ?? {};
      return { ...fresh.get(file), answers: sent, reading: readingOf(formOf([sent])) };
    };
    own.entries = own.entries.map((each) => (fresh.has(each.file) ? renewed(each) : each));
    if (own === drop) show(answer);
  }

  /** It keeps what has been picked while other files are answered. */
  function pickerOf(entry) {
    if (entry.job_id || !entry.sides) return null;
    if (!pickers.has(entry)) pickers.set(entry, filePicker(site, entry));
    const { sheets, questions, answers } = pickers.get(entry);
    if (entry.errors.length && !questions.length) return null;
    const alike = waiting().filter((each) => (each.likeness ??= likeness(each)) === (entry.likeness ??= likeness(entry)));
    const action = (label, entries, kind) => actionButton(label, () => confirm(entry, answers(), entries), kind);
    const actions = [
      action(entry.previews.length || entry.errors.length ? "Confirm" : "Show its rows", [entry], "button.primary"),
      alike.length > 1 && action(`Confirm for all ${counted(alike.length, "file")} with these headers`, alike),
    ];
    return h("div.picker", {}, sheets, h("div.actions", {}, questions, actions));
  }

  return { outcome, again, send };
}

// Sends files, and asks about those that the server has refused or held back. The server keeps them all, with their
// options and answers, so whatever is sent later joins the same batch.
import { submit } from "./api.js";
import { correctionsOf, replaced } from "./dropzone.js";
import { fill, h } from "./explorer/dom.js";
import { counted } from "./explorer/format.js";
import { clearNotice, showError } from "./notice.js";
import { formData } from "./options.js";
import { filePicker } from "./picker.js";
import { entriesOfRefusal, report } from "./report.js";
import { actionButton } from "./widgets.js";
import { withoutFlags } from "./wording.js";

const READING = ["column", "time_unit", "sheet", "date_order", "encoding"];

/** Equal for files that have the same headers and the same fate. Without headers, nothing says that they are alike. */
function likeness({ file, errors, previews }) {
  const headers = previews.map((each) => [each.file === file || each.file, each.sheet, each.rows[each.header_row]]);
  const isKnown = previews.length > 0 && headers.every(([, , cells]) => cells);
  return isKnown ? JSON.stringify([errors.length > 0, headers, previews.map((each) => each.header_row)]) : file;
}

/** What was said of one file, said of another. */
function saidOf(entry, { answers, picks }, from) {
  const own = picks.map((each) => (each.file === from.file ? { ...each, file: entry.file } : each));
  return { answers: { ...answers, confirmed: entry.warnings }, picks: own };
}

/**
 * Files go to `path`, and later ones to `path`/id. `then` is called after each answer, with the upload and its new jobs.
 * `options` is an `optionsForm`.
 */
export function sender(site, options, then, path = "uploads") {
  const [outcome, again] = [h("div.outcome", { "aria-live": "polite" }), h("div.again")];
  let upload = null;
  let sent = { options: {}, picks: [], answers: {} };
  let unsent = { files: [], isExample: false };
  let pickers = new Map();
  const dropped = new Map();
  let queue = Promise.resolve();

  const waiting = () => upload?.files.filter((each) => !each.job_id) ?? [];

  function adopt(found, typed) {
    const { picks = "[]", answers = "{}" } = found?.form ?? {};
    upload = found;
    sent = { options: typed, picks: JSON.parse(picks), answers: JSON.parse(answers) };
  }

  function draw(refused = []) {
    const entries = upload?.missing.length ? upload.files : [];
    const isConfirmed = (each) => !each.job_id && !each.held;
    const faults = upload?.errors.map((each) => h("li", {}, withoutFlags(each)));
    const byName = new Map(entries.map((each) => [each.file, each]));
    const shown = entries.map((each) => (isConfirmed(each) ? { ...each, warnings: [] } : each));
    fill(
      outcome,
      report(refused, () => null),
      faults?.length > 0 && h("ul.callout.error", {}, faults),
      report(shown, ({ file }) => pickerOf(byName.get(file))),
    );
    const what = unsent.files.length ? `${counted(unsent.files.length, "file")} not sent yet` : "with the options above";
    const isDue = unsent.files.length > 0 || entries.length > 0;
    fill(again, isDue && [actionButton("Send again", () => post({ isForAll: true })), h("span.muted", {}, what)]);
  }

  /** A file that is planned by itself goes only when asked, as its picks may be half made. */
  function formOf(typed, { said = [], isForAll = false, remove }) {
    const isOption = ([name]) => !(unsent.isExample && READING.includes(name));
    const data = formData(Object.fromEntries(Object.entries(typed).filter(isOption)), sent.options);
    const isResent = (file) => unsent.files.some(({ name }) => name === file);
    const others = isForAll || typed.together || [...data].length ? waiting() : [];
    const isKept = ({ file }) => pickers.has(file) && !isResent(file);
    const unconfirmed = others.filter(isKept).map((each) => [each.file, pickerFor(each).said(false)]);
    const isTouched = ([, { picks, answers }]) => isForAll || picks.length > 0 || Object.keys(answers).length > 0;
    const all = new Map([...unconfirmed.filter(isTouched), ...said.filter(([file]) => !isResent(file))]);
    const old = new Set(sent.picks.map((each) => JSON.stringify(each)));
    const picks = [...all.values()].flatMap((each) => each.picks).filter((each) => !old.has(JSON.stringify(each)));
    data.set("picks", JSON.stringify(picks));
    data.set("answers", JSON.stringify(Object.fromEntries([...all].map(([file, each]) => [file, each.answers]))));
    if (remove) data.set("remove", remove);
    if (!unsent.isExample) data.set("review", "true");
    for (const file of unsent.isExample ? [] : options.changes.files()) data.append("with", file);
    for (const name of options.changes.names().length ? [] : (upload?.form.with ?? [])) data.append("remove", name);
    for (const file of unsent.files) data.append("files", file);
    return data;
  }

  function hold(files, isExample) {
    unsent = { files, isExample };
    for (const file of files) dropped.set(file.name, file);
  }

  /** The dropped files that a request would have read, whether it sends them or the server has them. */
  function copiesFor({ said }) {
    const entries = waiting().filter(({ file }) => !said || said.some(([name]) => name === file));
    const names = new Set([...unsent.files.map(({ name }) => name), ...entries.flatMap(({ file, sides }) => [file, ...sides])]);
    return [...names].map((name) => dropped.get(name)).filter(Boolean);
  }

  /** Whatever goes wrong, the files and the picks stay as they are, to be sent again. */
  async function postNow(request) {
    const [typed, earlier] = [options.values(), new Set(upload?.job_ids)];
    clearNotice();
    outcome.inert = again.inert = true;
    try {
      if (request.isForAll || request.said) hold(replaced(unsent.files, await correctionsOf(copiesFor(request))), unsent.isExample);
      const data = formOf(typed, request);
      if (unsent.files.length) outcome.prepend(h("p.muted", {}, `Reading ${counted(unsent.files.length, "file")}…`));
      adopt(await submit(upload ? `${path}/${upload.id}` : path, data), typed);
      unsent = { files: [], isExample: false };
      draw();
      then(upload, upload.job_ids.filter((id) => !earlier.has(id)));
    } catch (error) {
      const isRefusal = [413, 422].includes(error.status);
      draw(isRefusal ? entriesOfRefusal(error, unsent.files) : []);
      if (isRefusal) outcome.scrollIntoView({ block: "nearest" });
      else showError(error);
    } finally {
      outcome.inert = again.inert = false;
    }
  }

  /** One at a time, so that a second drop finds the batch of the first. */
  const inTurn = (action) => (queue = queue.then(action).catch(showError));
  const post = (request) => inTurn(() => postNow(request));

  /** It keeps what has been picked until the file is read anew. */
  function pickerFor(entry) {
    const asksUnit = upload.errors.some((each) => each.includes("--time-unit"));
    const own = { picks: sent.picks, answers: sent.answers[entry.file] ?? {} };
    const key = JSON.stringify([entry, own.answers, asksUnit]);
    if (pickers.get(entry.file)?.key !== key) pickers.set(entry.file, { key, ...filePicker(site, entry, own, asksUnit) });
    return pickers.get(entry.file);
  }

  const likenesses = new WeakMap();
  const likenessOf = (entry) => likenesses.get(entry) ?? likenesses.set(entry, likeness(entry)).get(entry);

  function pickerOf(entry) {
    if (entry.job_id) return null;
    const { sheets, questions, said } = pickerFor(entry);
    const isMissing = upload.missing.includes(entry.file);
    const isUnseen = entry.held && !entry.previews.length;
    const alike = waiting().filter((each) => likenessOf(each) === likenessOf(entry));
    const confirm = (entries) => () => post({ said: entries.map((each) => [each.file, saidOf(each, said(true), entry)]) });
    const actions = [
      isUnseen && actionButton("Show its rows", () => post({ said: [[entry.file, said(false)]] }), "button.primary"),
      !isUnseen && questions.length > 0 && actionButton("Confirm", confirm([entry]), isMissing ? "button.primary" : "button"),
      isMissing && alike.length > 1 && actionButton(`Confirm for all ${counted(alike.length, "file")} with these headers`, confirm(alike)),
      isMissing && actionButton("Leave it out", () => post({ remove: entry.file }), "button.link"),
    ];
    return h("div.picker", {}, sheets, h("div.actions", {}, questions, actions));
  }

  return {
    outcome,
    again,
    inTurn,
    upload: () => upload,

    /** Goes on with an upload that the server has, or with none. */
    open(found) {
      if (found && JSON.stringify(found) === JSON.stringify(upload)) return;
      if (found) options.show(found.form);
      adopt(found, found ? options.values() : {});
      [pickers, unsent] = [new Map(), { files: [], isExample: false }];
      if (!found) dropped.clear();
      draw();
    },

    /** To be called `inTurn`. */
    send(files, isExample = false) {
      hold(files, isExample);
      return postNow({});
    },
  };
}

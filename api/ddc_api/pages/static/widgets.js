// Small parts that several views use.
import { download } from "./api.js";
import { fill, h } from "./explorer/dom.js";
import { showError } from "./notice.js";
import { withoutFlags } from "./wording.js";

export const STATUSES = ["queued", "running", "succeeded", "failed", "cancelled"];

const NAMES_SHOWN = 5;
const dateAndTime = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

export const when = (moment) => dateAndTime.format(new Date(moment));
export const lacking = ({ missing }) =>
  missing.slice(0, NAMES_SHOWN).join(", ") + (missing.length > NAMES_SHOWN ? ` and ${missing.length - NAMES_SHOWN} more` : "");
export const badge = (status) => h(`span.badge.${status}`, {}, status);
export const field = (label, control, classes = "") => h(`label${classes}`, {}, h("span", {}, label), control);

export function faultList(error) {
  const texts = error.faults?.length ? error.faults.map(({ detail }) => detail) : [error.message];
  return h("ul.callout.error", { role: "alert" }, texts.map((text) => h("li", {}, withoutFlags(text))));
}

/**
 * It is disabled while `action` runs, and reports its failure. It ignores the second click of a double click, as the
 * first may have been on the button whose place it has taken.
 */
export function actionButton(label, action, selector = "button") {
  const button = h(selector, { type: "button" }, label);
  button.addEventListener("click", async (event) => {
    if (event.detail > 1) return;
    button.disabled = true;
    await action().catch(showError);
    button.disabled = false;
  });
  return button;
}

/** Opens the work lists of a job or a shop: today's, if it has dates. */
export const listsButton = (path, isDated) =>
  actionButton("Work lists", async () => (location.hash = `#/${path}/lists${isDated ? "?period=today" : ""}`));

export const overviewButton = (path) => actionButton("Overview", async () => (location.hash = `#/${path}/overview`));

/** `formats` has a label for each format. */
export function downloadButtons(path, formats) {
  const button = ([format, label]) => actionButton(label, () => download(`${path}?format=${format}`));
  return h("span.joined", { role: "group", "aria-label": "Downloads" }, Object.entries(formats).map(button));
}

const shownFor = new WeakMap();

/** Fills a node only if `key` has changed, so that a refresh takes no button from under the pointer. */
export function refill(node, key, children) {
  const text = JSON.stringify(key);
  if (shownFor.get(node) !== text) fill(node, children());
  shownFor.set(node, text);
}

export function heading(name, marks, facts, actions) {
  document.title = `${name} · ddc-scheduler`;
  const line = facts.filter(Boolean).map((fact, i) => [i > 0 && " · ", fact]);
  return [
    h("div", {}, h("div.title", {}, h("h1", {}, name), marks), h("p.muted", {}, line)),
    h("div.actions", {}, actions),
  ];
}

// A shop's work, its log and its deliveries.
import { get, submit } from "../api.js";
import { card, h, table } from "../explorer/dom.js";
import { number } from "../explorer/format.js";
import { poll } from "../poll.js";
import { actionButton, badge, refill, when } from "../widgets.js";
import { answers, saidList } from "./forms.js";

const MOST_SHOWN = 1000;
const MOST_SAID = 4;

/** A live card with the first `page` items of `path`, and more on request. `above` stands before them. */
export function growingList({ title, path, columns, cells, empty, page, above }, signal) {
  const body = h("div");
  let limit = page;

  function show({ items, next_cursor: next }) {
    const more = () => (limit = Math.min(4 * limit, MOST_SHOWN)) && refresh();
    refill(body, [items, next], () => [
      items.length > 0 ? table(columns, h("tbody", {}, items.map((each) => h("tr", {}, cells(each))))) : h("p.note", {}, empty),
      next && limit < MOST_SHOWN && h("div.pager", {}, actionButton("Show more", more)),
    ]);
    return items.some((each) => ["queued", "running"].includes(each.job_status)) ? "busy" : "idle";
  }

  const refresh = poll(signal, () => get(path, { limit }), show);
  return { node: card(title, null, above, body), refresh };
}

/** `work` are the first of `count` operations. */
export function workCard(title, work, count, format, empty) {
  const what = ({ operation, order, item, step, description }) =>
    (item ?? step) == null ? operation : [h("b", {}, order), " ", [item, step && `step ${step}`, description].filter(Boolean).join(", ")];
  const row = (each) =>
    h(
      "tr",
      {},
      h("td", {}, each.machine),
      h("td", { title: each.operation }, what(each)),
      h("td.number", {}, each.quantity != null && number(each.quantity)),
      h("td.time", {}, each.state === "begun" ? h("span.badge.running", {}, "begun") : format.point(each.start)),
      h("td.time", {}, format.point(each.end)),
    );
  const shown = work.length < count ? `the first ${number(work.length)} of ${number(count)}; the work lists have all` : number(count);
  const rows = count > 0 ? table(["Machine", "Work", "#Quantity", "Starts", "Ends"], h("tbody", {}, work.map(row))) : h("p.note", {}, empty);
  return card(title, h("span.muted", {}, shown), rows);
}

/** `shop` is the page's: see `shopPage`. */
export function logCard(shop, signal) {
  const answer = answers(shop.refresh);
  const undo = (entry) => async () => (await submit(`${shop.path}/log/${entry.number}/undo`, {})).said;
  const offer = (entry) => async () => shop.offer((await get(`jobs/${entry.job_id}`)).batch_id, entry.name);

  function cells(entry) {
    const { kind, said, job_id: job, job_status: status } = entry;
    const rest = said.slice(MOST_SAID);
    const title = ["plan", "nightly"].includes(kind) ? entry.name : `${kind}: ${entry.name}`;
    return [
      h("td", {}, entry.number),
      h("td.time.muted", {}, when(entry.created_at)),
      h(
        entry.undone_by ? "td.undone" : "td",
        {},
        h("div.title", {}, job && status ? h("a", { href: `#/jobs/${job}` }, title) : h("b", {}, title), status && status !== "succeeded" && badge(status)),
        saidList(said.slice(0, MOST_SAID)),
        rest.length > 0 && h("details", {}, h("summary", {}, `${number(rest.length)} more`), saidList(rest)),
      ),
      h(
        "td.actions",
        {},
        entry.undone_by && h("span.muted", {}, `undone by ${entry.undone_by}`),
        entry.can_undo && answer.button("Undo", undo(entry)),
        kind === "promise" && status && actionButton("See the dates", offer(entry)),
        kind === "plan" && entry.draft && status === "succeeded" && shop.acceptButton(job, "Accept"),
      ),
    ];
  }

  const columns = ["Entry", "When", "What", ""];
  return growingList({ title: "Log", path: `${shop.path}/log`, columns, cells, page: 10, above: answer.node }, signal);
}

export function deliveriesCard({ path, format }, signal) {
  const cells = ({ order, item, customer, due, promised, finished }) => [
    [order, item, customer].map((text) => h("td", {}, text)),
    [due, promised, finished].map((time) => h("td.time", {}, time != null && format.point(time))),
  ];
  const columns = ["Order", "Item", "Customer", "Due", "Promised", "Finished"];
  return growingList({ title: "Finished orders", path: `${path}/deliveries`, columns, cells, page: 10 }, signal).node;
}

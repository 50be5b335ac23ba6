// A live table of jobs, batches or campaigns, with filters and pages.
import { get } from "./api.js";
import { card, h, select, table } from "./explorer/dom.js";
import { number } from "./explorer/format.js";
import { poll } from "./poll.js";
import { refill, STATUSES } from "./widgets.js";

const PAGE = 50;
const SEARCHED = 1000;

/**
 * `kind` has `title`, `path`, `query`, `columns`, `empty`, and for an item `cells` (pairs of a selector and a
 * function), `actions` and `isBusy`. The API filters only jobs; other kinds have `hasStatus`, and are filtered here.
 * The filters and the page are kept in the browser's history, so they are still there after Back or a reload.
 */
export function listing(kind, signal) {
  const { cursors = [], ...filters } = history.state ?? {};
  const isFilteredHere = Boolean(kind.hasStatus);
  let rows = new Map();
  const [body, footer] = [h("tbody"), h("div.pager")];
  const restart = () => turnTo(() => (cursors.length = 0));
  const text = h("input", {
    type: "search",
    placeholder: isFilteredHere ? "Filter by name" : "Name, file or product",
    "aria-label": "Filter by name",
    value: filters.text,
    oninput: restart,
  });
  const status = select({ "aria-label": "Status", onchange: restart }, [
    ["", "Any status"],
    ...STATUSES.map((s) => [s, s]),
  ]);
  status.value = filters.status ?? "";

  function turnTo(move) {
    move();
    history.replaceState({ text: text.value, status: status.value, cursors }, "");
    refresh();
  }

  function load() {
    const search = text.value.trim();
    const limit = isFilteredHere && (search || status.value) ? SEARCHED : PAGE;
    return get(kind.path, { ...kind.query, search, status: status.value, cursor: cursors.at(-1), limit });
  }

  function rowOf(item) {
    const cells = kind.cells(item);
    const actions = kind.actions(item, refresh);
    const row =
      rows.get(item.id) ??
      h(
        "tr",
        {},
        cells.map(([selector]) => h(selector)),
        h("td.actions"),
      );
    [...cells.map(([, content]) => [content].flat()), actions].forEach((parts, i) => {
      refill(
        row.cells[i],
        parts.map((part) => part?.outerHTML ?? part),
        () => parts,
      );
    });
    return row;
  }

  function show({ items, next_cursor: next }) {
    const wanted = text.value.trim().toLowerCase();
    const isNamed = ({ id, name, missing }) => [name, ...missing].join("\n").toLowerCase().includes(wanted) || id === wanted;
    const isWanted = (item) => isNamed(item) && (!status.value || kind.hasStatus(item, status.value));
    const kept = isFilteredHere ? items.filter(isWanted) : items;
    rows = new Map(kept.map((item) => [item.id, rowOf(item)]));
    refill(body, [...rows.keys()], () => [...rows.values()]);
    const none =
      wanted || status.value ? `Nothing matches${next ? ` among these ${number(items.length)}` : ""}.` : kind.empty;
    refill(footer, [next, cursors, kept.length || none], () => [
      !kept.length && h("p.muted", {}, none),
      cursors.length > 0 && h("button", { onclick: () => turnTo(() => cursors.pop()) }, "Newer"),
      next && h("button", { onclick: () => turnTo(() => cursors.at(-1) === next || cursors.push(next)) }, "Older"),
    ]);
    return items.some(kind.isBusy) ? "busy" : "idle";
  }

  const refresh = poll(signal, load, show);
  return { node: card(kind.title, [text, status], table([...kind.columns, ""], body), footer), refresh };
}

// The work lists and travellers of a job or of a kept shop, to print. A shop's also take Start and Done.
import { download, get } from "./api.js";
import { h, select } from "./explorer/dom.js";
import { listSheets } from "./explorer/lists.js";
import { poll } from "./poll.js";
import { asTyped, momentInput } from "./shop/forms.js";
import { progressControls } from "./shop/progress.js";
import { actionButton, field, heading, refill } from "./widgets.js";

const KINDS = [["machine", "Machines"], ["person", "People"], ["order", "Orders (travellers)"]];
const PERIODS = [["today", "Today"], ["week", "This week"], ["all", "All"]];
const MINUTE_MS = 60_000;

/** `path` is that of the job or the shop. The address keeps what is chosen, so a tablet can bookmark its machine. */
export function listsPage(path, query, signal) {
  const [head, bar, body] = [h("div.heading.on-screen"), h("div.card.choice.on-screen"), h("div.stack")];
  const [isShop, asked] = [path.startsWith("shops/"), { by: "machine", period: "all", ...Object.fromEntries(new URLSearchParams(query)) }];
  const search = (more) => new URLSearchParams(Object.entries({ ...asked, ...more }).filter(([, value]) => value));
  const fetchLists = () => get(`${path}/lists`, asked);
  const refreshWhole = () => (known = {}) && refresh();
  const controls = isShop ? progressControls(path, fetchLists, refreshWhole) : undefined;
  let known = {};

  function choose(more) {
    Object.assign(asked, more);
    history.replaceState(null, "", `#/${path}/lists?${search({ now: "" })}`); // a bookmark must not stop the clock
    refreshWhole();
  }

  function chooser(label, name, options, also) {
    const node = select({ onchange: () => choose({ [name]: node.value, ...also }) }, options);
    node.value = asked[name] ?? "";
    return field(label, node);
  }

  /** The lists are asked for only when the shop, or the minute, has changed. */
  async function load() {
    const key = isShop && JSON.stringify([await get(path), Math.floor(Date.now() / MINUTE_MS)]);
    if (key === known.key) return known;
    return { key, found: await fetchLists() };
  }

  function show(loaded) {
    const { found } = (known = loaded);
    const isDated = typeof found.now === "string";
    const save = () => download(`${path}/lists?format=html&${search()}`);
    const back = h("a", { href: `#/${path}` }, isShop ? "Back to the shop" : "Back to the plan");
    refill(head, found.problem, () => heading(found.problem, null, [back], [actionButton("Save", save), actionButton("Print", async () => print(), "button.primary")]));
    refill(bar, [found.by, found.names], () => [
      chooser("Lists of", "by", KINDS, { only: "" }),
      chooser("Only", "only", [["", "All"], ...found.names.map((name) => [name, name])]),
      isDated && chooser("For", "period", PERIODS),
      (isDated || isShop) && field("Now", momentInput({ start: isDated }, { name: "now", onchange: ({ target }) => choose({ now: target.value }) })),
      isShop && h("button.link", { name: "present", onclick: () => choose({ now: "" }) }, "Back to the present"),
    ]);
    const [now, present] = ["now", "present"].map((name) => bar.querySelector(`[name=${name}]`));
    if (now && document.activeElement !== now) now.value = asTyped(found.now);
    if (present) present.hidden = !asked.now;
    refill(body, [found.lists, found.until], () => listSheets(found, found.by === "order" ? undefined : controls));
    return isShop ? "idle" : "done";
  }

  const refresh = poll(signal, load, show);
  return [head, bar, body];
}

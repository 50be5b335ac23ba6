// A kept shop's page, which is the planner's home.
import { download, get, send, submit } from "../api.js";
import { changesCard } from "../changes.js";
import { card, fill, h } from "../explorer/dom.js";
import { counted, timeFormat } from "../explorer/format.js";
import { ordersCard } from "../orders.js";
import { poll } from "../poll.js";
import { promiseCard } from "../promise.js";
import { purchasingCard } from "../purchasing.js";
import { actionButton, heading, listsButton, overviewButton, refill } from "../widgets.js";
import { absencesCard } from "./absences.js";
import { filesPanel } from "./files.js";
import { acceptButton, saidList, shopPath } from "./forms.js";
import { deliveriesCard, logCard, workCard } from "./lists.js";
import { meetingCard } from "./meeting.js";
import { nightlyCard } from "./nightly.js";
import { orderCard } from "./order.js";
import { pinsCard } from "./pins.js";
import { planningBar } from "./planning.js";

const MINUTE_MS = 60_000;

function filesCard(site, shop, signal) {
  const sending = (route, fields) => (data) => {
    for (const [name, value] of Object.entries(fields())) if (value !== undefined) data.set(name, value);
    return submit(`${shop.path}/${route}`, data);
  };
  const logged = (post) => async (data) => (await post(data).finally(shop.refresh)).said;
  const enquire = async (data) => {
    shop.offer((await sending("promises", shop.planning)(data)).id, data.get("files").name);
    return [];
  };
  const uses = [
    ["Work lists or changes", logged(sending("changes", () => ({ now: shop.typedNow() })))],
    ["A fresh export", logged(sending("tables", () => ({})))],
    ["An enquiry", enquire],
  ];
  const words = h("p", {}, "Drop the filled-in work lists, a fresh export or any change here.");
  return h("section.card.upload.later", { "aria-label": "Files" }, filesPanel(site, signal, { words, uses, then: shop.refresh }));
}

function head({ path, format }, shop, plan, showChanges) {
  const { name, current_job_id: job, now, late_orders: late, days_late: days } = shop;
  const link = (id, words) => id && h("a", { href: `#/jobs/${id}` }, words);
  const verdict = job && h(late ? "span.badge.failed" : "span.badge.succeeded", {}, late ? `${counted(late, "order")} late${days ? `, by ${counted(days, "day")}` : ""}` : "none late");
  const facts = job && [
    `Planned from ${format.point(now)}`,
    counted(shop.orders, "open order"),
    link(job, "its chart"),
    link(plan?.continues, "the plan that it continues"),
  ];
  return heading(name, verdict, facts || [], [
    plan?.continues && actionButton("What changed", showChanges),
    job && overviewButton(path),
    job && listsButton(path, shop.start),
    job && actionButton("Download the work lists", () => download(`jobs/${job}/schedule?format=xlsx`)),
    actionButton("Export the shop", () => download(`${path}/export`)),
    actionButton("Delete", async () => {
      if (!confirm(`Delete ${name} for good, with its log and its deliveries?`)) return;
      await send("DELETE", path);
      location.hash = "#/shops";
    }),
  ]);
}

/** Returns its nodes, and a function that shows a home and its current job in them. */
function layout(site, first, refresh, signal) {
  const [top, offers, notes, changes, orders, work, delivered] = [h("div.heading"), ...[1, 2, 3, 4, 5, 6].map(() => h("div.stack"))];

  /** What the cards know of the shop and of each other. */
  const shop = {
    path: shopPath(first.name),
    start: first.start,
    timeUnit: first.time_unit,
    format: timeFormat({ timeUnit: first.time_unit }),
    refresh: () => Promise.all([refresh(), log.refresh()]),
    now: () => bar.now(),
    typedNow: () => bar.typedNow(),
    planning: () => bar.values(),
    acceptButton: (...given) => acceptButton(shop, ...given),

    /** Shows the two dates of a promise's batch. */
    offer(batch, name, onaccept) {
      const close = () => fill(offers);
      const accepting = (job) => shop.acceptButton(job.id, "Accept this date", () => close() && onaccept?.());
      fill(offers, promiseCard(batch, `A date for ${name}`, signal, accepting, h("button.link", { onclick: close }, "Close")));
      offers.scrollIntoView({ block: "center" });
    },
  };
  const [bar, pins, log] = [planningBar(site, shop), pinsCard(shop), logCard(shop, signal)];
  const forms = [absencesCard(shop), orderCard(shop), nightlyCard(shop)];
  const meeting = meetingCard(site, shop, signal);

  function show(home, plan) {
    const { current_job_id: job, orders: total } = home.shop;
    const showChanges = async () => fill(changes, !changes.firstChild && changesCard(plan, await get(`jobs/${job}/chart`), signal));
    refill(top, home.shop, () => head(shop, home.shop, plan, showChanges));
    refill(notes, home.warnings, () => home.warnings.length > 0 && saidList(home.warnings, "ul.callout"));
    refill(changes, job, () => null);
    refill(orders, job, () =>
      job
        ? [ordersCard(job, shop.timeUnit, signal, { page: 10, open: { items: home.orders, total } }), purchasingCard(job, shop.timeUnit, signal, 5)]
        : card("Orders", null, h("p.note", {}, "They appear with the first plan.")),
    );
    refill(work, [job, home.overdue, home.today, home.today_count], () => [
      home.overdue_count > 0 && workCard("Overdue, and not reported finished", home.overdue, home.overdue_count, shop.format),
      job && workCard(shop.start ? "Still to do today" : "Still to do", home.today, home.today_count, shop.format, "Nothing more is planned for today."),
    ]);
    refill(delivered, home.shop.delivered > 0, () => home.shop.delivered > 0 && deliveriesCard(shop, signal));
    for (const each of [bar, pins, meeting, ...forms]) each.show(home);
  }

  const plans = h("div.stack", {}, offers, changes, orders, meeting.node, notes, work, pins.node, log.node, delivered);
  const entries = h("div.stack", {}, filesCard(site, shop, signal), forms.map(({ node }) => node));
  return { show, typedNow: bar.typedNow, nodes: [top, bar.node, h("div.shop", {}, plans, entries)] };
}

export function shopPage(site, name, signal) {
  const [node, path] = [h("div.stack"), shopPath(name)];
  let [page, known] = [{}, {}];

  /** The home is larger than the shop's state, so it is asked for only when that, the typed day or the minute has changed. */
  async function load() {
    const today = String(page.typedNow?.()).match(/^\d{4}-\d\d-\d\d/)?.[0];
    const key = JSON.stringify([await get(path), today, Math.floor(Date.now() / MINUTE_MS)]);
    if (key === known.key) return known;
    const home = await get(`${path}/home${today ? `?today=${today}` : ""}`);
    const job = home.shop.current_job_id;
    return { key, home, plan: job && (job === known.plan?.id ? known.plan : await get(`jobs/${job}`)) };
  }

  function show(found) {
    const { shop } = (known = found).home;
    refill(node, [Boolean(shop.start), shop.time_unit], () => (page = layout(site, shop, refreshWhole, signal)).nodes);
    page.show(found.home, found.plan);
    return shop.running_job_id ? "busy" : "idle";
  }

  const refresh = poll(signal, load, show);
  const refreshWhole = () => (known = { plan: known.plan }) && refresh();
  return node;
}

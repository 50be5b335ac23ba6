// The two dates for a new order, and who pays for each.
import { get } from "./api.js";
import { card, fill, h } from "./explorer/dom.js";
import { payers } from "./explorer/figures.js";
import { number, timeFormat } from "./explorer/format.js";
import { isUnfinished } from "./jobs.js";
import { poll } from "./poll.js";
import { refill } from "./widgets.js";
import { withoutFlags } from "./wording.js";

const MOST_PAYERS = 8;
const TITLES = ["Without harm to any other", "If it goes first"];

function offerFacts({ chart, risk }) {
  const [format, { end, products }] = [timeFormat(chart), chart.replan.promised];
  const delayed = payers(chart, format);
  const own = chart.products.filter(({ id, due }) => due != null && products.includes(id));
  const { due, tardiness } = own.sort((a, b) => b.tardiness - a.tardiness)[0] ?? {};
  return [
    h("strong", {}, format.point(end)),
    !products.length && h("p", {}, "From stock, now."),
    tardiness > 0 && h("p.bad", {}, `${format.length(tardiness)} after its due date, ${format.due(due)}`),
    delayed.length ? h("p", {}, "Who pays:") : h("p.gain", {}, "Nobody pays."),
    h("ul", {}, delayed.slice(0, MOST_PAYERS).map(([name, by]) => h("li", {}, `${name}: ${by} later`))),
    delayed.length > MOST_PAYERS && h("p.muted", {}, `and ${number(delayed.length - MOST_PAYERS)} more`),
    risk.promised && h("p", {}, `90% sure by ${timeFormat({ timeUnit: chart.timeUnit }).point(risk.promised.p90_at ?? Number(risk.promised.p90.toFixed(1)))}`),
  ];
}

/** Of a promise's batch. `actionsFor` gives the buttons under a job's date, and `extras` stand beside the title. */
export function promiseCard(batchId, title, signal, actionsFor, extras) {
  const [offers, charts] = [h("div.offers"), new Map()];

  async function load() {
    const jobs = (await get("jobs", { batch: batchId })).items.filter((job) => !job.retried_as);
    for (const { id, status } of jobs)
      if (status === "succeeded" && !charts.has(id)) charts.set(id, { chart: await get(`jobs/${id}/chart`), risk: await get(`jobs/${id}/risk`) });
    return jobs.sort((a, b) => a.position - b.position);
  }

  function offer(job, position) {
    const found = charts.get(job.id);
    const otherwise = isUnfinished(job) ? "Looking for a date…" : withoutFlags(job.error ?? "It was cancelled.");
    return h(
      "div.offer",
      { role: "group", "aria-label": TITLES[position] },
      h("span.muted", {}, TITLES[position]),
      found?.chart.replan?.promised
        ? [offerFacts(found), h("div.actions", {}, actionsFor(job), h("a", { href: `#/jobs/${job.id}` }, "See this plan"))]
        : h("p", {}, otherwise),
    );
  }

  poll(signal, load, (jobs) => {
    refill(offers, jobs.map(({ status }) => status), () => jobs.map(offer));
    return jobs.some(isUnfinished) ? "busy" : "done";
  });
  return card(title, extras, offers);
}

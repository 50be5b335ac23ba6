// A job's page: its progress while it runs, and then its chart.
import { get } from "./api.js";
import { changesCard } from "./changes.js";
import { fill, h, meter } from "./explorer/dom.js";
import { explorer } from "./explorer/explorer.js";
import { resultTiles } from "./explorer/figures.js";
import { counted, number } from "./explorer/format.js";
import { isUnfinished, jobActions } from "./jobs.js";
import { nightCard } from "./night.js";
import { ordersCard } from "./orders.js";
import { poll } from "./poll.js";
import { purchasingCard } from "./purchasing.js";
import { replanCard } from "./replan.js";
import { shopPath } from "./shop/forms.js";
import { moverFor } from "./shop/moving.js";
import { understoodFor, uploadOf } from "./understood.js";
import { actionButton, badge, downloadButtons, heading, listsButton, overviewButton, refill, when } from "./widgets.js";
import { withoutFlags } from "./wording.js";

const FORMATS = { xlsx: "Excel", csv: "CSV", html: "HTML", svg: "SVG", png: "PNG", json: "JSON" };

const hasSchedule = (job) => job.version != null && (!isUnfinished(job) || job.ready_by != null);

function progress(job, look) {
  const { ddc_makespan: ddcMakespan, ddc_tardiness: ddcTardiness, lower_bound: lowerBound } = job;
  const figures = { ...job, ddcMakespan, ddcTardiness, lowerBound, lateProducts: job.late_products };
  const isRunning = job.status === "running";
  const limit = job.options.time_limit;
  const share =
    isRunning && limit ? Math.max(0, Math.min(1, (Date.now() - new Date(job.started_at)) / 1000 / limit)) : 0;
  const tiles = job.makespan != null && h("div.tiles", {}, resultTiles(figures, " so far"));
  if (hasSchedule(job)) return [tiles, h("div.actions", {}, actionButton("Show the best plan so far", look))];
  return [
    tiles,
    h(
      "div.card.waiting",
      {},
      h("p", {}, isRunning ? "Scheduling. The chart appears when it is done." : `Waiting for a worker${job.waits_for ? ` that has the algorithm ${job.waits_for}` : ""}.`),
      !isRunning && Date.now() - new Date(job.created_at) > 10_000 &&
        h("p.muted", {}, "All workers may be busy. On its first start, a worker compiles the scheduler for a few minutes before it takes jobs."),
      share > 0 && meter([["running", share]]),
    ),
  ];
}

function remarks(job, upload) {
  const isPartial = hasSchedule(job) && !isUnfinished(job) && job.status !== "succeeded";
  return [
    job.error && h("p.callout.error", {}, withoutFlags(job.error)),
    isPartial && h("p.callout", {}, "The job ended early. This is the best schedule that it had found."),
    job.status === "succeeded" && job.retried_as &&
      h("p.callout", {}, "Corrected files have replaced this plan with ", h("a", { href: `#/jobs/${job.retried_as}` }, "a newer one"), "."),
    understoodFor(upload),
    job.warnings.length > 0 &&
      h(
        "ul.callout",
        { "aria-label": "Warnings" },
        job.warnings.map((text) => h("li", {}, withoutFlags(text))),
      ),
  ];
}

function facts(job) {
  const group = job.run ? ["campaigns", "its campaign"] : ["batches", "its batch"];
  return [
    when(job.created_at),
    counted(job.operations, "operation"),
    job.parts && `${counted(job.parts.length, "file")} together`,
    !isUnfinished(job) && job.seconds != null && `solved in ${number(Number(job.seconds.toPrecision(2)))} s`,
    !isUnfinished(job) && job.rounds && counted(job.rounds, "round"),
    job.plugin && `by ${job.algorithm} (${job.plugin})`,
    job.attempts > 1 && `attempt ${job.attempts}`,
    job.shop && h("a", { href: `#/${shopPath(job.shop)}` }, "its shop"),
    job.batch_id && h("a", { href: `#/${group[0]}/${job.batch_id}` }, group[1]),
    job.continues && h("a", { href: `#/jobs/${job.continues}` }, "the plan that it continues"),
    job.retry_of && h("a", { href: `#/jobs/${job.retry_of}` }, "the job it retries"),
  ];
}

function night(job) {
  const points = (job.trace ?? []).map(([, elapsed, value]) => [elapsed, value]);
  const dated = { tardiness: "Weighted tardiness", late_products: "Late products" };
  const subject = (job.tardiness != null && dated[job.objective]) || "Makespan";
  return nightCard(job, isUnfinished(job), points, subject, number);
}

export function jobPage(id, signal) {
  const [head, notes, result] = [h("div.heading"), h("div.stack"), h("div.stack")];
  const [rounds, glimpse, morning] = [h("div.stack"), h("div.stack"), h("div.stack")];
  let upload;
  const follow = (job) => (job.id === id ? refresh() : (location.hash = `#/jobs/${job.id}`));
  const lists = (job, chart) => (onchoose) => [
    ordersCard(id, chart.timeUnit, signal, { onchoose }),
    purchasingCard(id, chart.timeUnit, signal),
    job.continues && changesCard(job, chart, signal),
  ];
  const explored = (job, chart, mover) => explorer(chart, chart.roots.length ? lists(job, chart) : null, mover);
  const look = (job) => async () => fill(glimpse, explored(job, await get(`jobs/${id}/chart`)));
  const replanButton = (chart) =>
    chart && chart.roots.length > 0 && actionButton("Replan", async () => fill(morning, !morning.firstChild && replanCard(id, chart)));

  async function load() {
    const job = await get(`jobs/${id}`);
    if (upload === undefined) upload = job.batch_id && !job.run ? await uploadOf(job.batch_id, id) : null;
    const chart = hasSchedule(job) && !isUnfinished(job) && (await get(`jobs/${id}/chart`));
    return { job, chart, mover: chart && job.shop ? await moverFor(job, chart, signal) : null };
  }

  function show({ job, chart, mover }) {
    const downloads = [h("span.muted", {}, "Download"), downloadButtons(`jobs/${id}/schedule`, FORMATS)];
    refill(head, [job.status, job.attempts, hasSchedule(job)], () =>
      heading(job.name, badge(job.status), facts(job), [chart && chart.roots.length > 0 && overviewButton(`jobs/${id}`), chart && listsButton(`jobs/${id}`, chart.clock), !job.shop && replanButton(chart), jobActions(job, follow), hasSchedule(job) && downloads]),
    );
    refill(notes, [job.status, job.error], () => remarks(job, upload));
    fill(rounds, night(job));
    if (isUnfinished(job)) {
      refill(result, hasSchedule(job) ? job.trace : Date.now(), () => progress(job, look(job)));
      return "busy";
    }
    fill(glimpse);
    fill(result, chart ? explored(job, chart, mover) : h("div.card.waiting", {}, "This job has no schedule."));
    return "done";
  }

  const refresh = poll(signal, load, show);
  return [head, morning, notes, rounds, result, glimpse];
}

// A job's page: its progress while it runs, and then its chart.
import { get } from "./api.js";
import { fill, h, meter } from "./explorer/dom.js";
import { explorer } from "./explorer/explorer.js";
import { resultTiles } from "./explorer/figures.js";
import { counted, number } from "./explorer/format.js";
import { isUnfinished, jobActions } from "./jobs.js";
import { poll } from "./poll.js";
import { understoodFor } from "./understood.js";
import { badge, downloadButtons, heading, refill, when } from "./widgets.js";
import { withoutFlags } from "./wording.js";

const FORMATS = { xlsx: "Excel", csv: "CSV", html: "HTML", svg: "SVG", png: "PNG", json: "JSON" };

const hasSchedule = (job) => !isUnfinished(job) && job.version != null;

function progress(job) {
  const { ddc_makespan: ddcMakespan, ddc_tardiness: ddcTardiness, lower_bound: lowerBound } = job;
  const figures = { ...job, ddcMakespan, ddcTardiness, lowerBound, lateProducts: job.late_products };
  const isRunning = job.status === "running";
  const limit = job.options.time_limit;
  const share =
    isRunning && limit ? Math.max(0, Math.min(1, (Date.now() - new Date(job.started_at)) / 1000 / limit)) : 0;
  return [
    job.makespan != null && h("div.tiles", {}, resultTiles(figures, " so far")),
    h(
      "div.card.waiting",
      {},
      h("p", {}, isRunning ? "Scheduling. The chart appears when it is done." : "Waiting for a worker."),
      share > 0 && meter([["running", share]]),
    ),
  ];
}

function remarks(job) {
  const isPartial = hasSchedule(job) && job.status !== "succeeded";
  return [
    job.error && job.status !== "succeeded" && h("p.callout.error", {}, job.error),
    isPartial && h("p.callout", {}, "The job ended early. This is the best schedule that it had found."),
    understoodFor(job.id),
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
    job.seconds != null && `solved in ${number(Number(job.seconds.toPrecision(2)))} s`,
    job.attempts > 1 && `attempt ${job.attempts}`,
    job.batch_id && h("a", { href: `#/${group[0]}/${job.batch_id}` }, group[1]),
    job.retry_of && h("a", { href: `#/jobs/${job.retry_of}` }, "the job it retries"),
  ];
}

export function jobPage(id, signal) {
  const [head, notes, result] = [h("div.heading"), h("div.stack"), h("div.stack")];
  const follow = (job) => (job.id === id ? refresh() : (location.hash = `#/jobs/${job.id}`));

  async function load() {
    const job = await get(`jobs/${id}`);
    return { job, chart: hasSchedule(job) && (await get(`jobs/${id}/chart`)) };
  }

  function show({ job, chart }) {
    const downloads = chart && [h("span.muted", {}, "Download"), downloadButtons(`jobs/${id}/schedule`, FORMATS)];
    refill(head, [job.status, job.attempts], () =>
      heading(job.name, badge(job.status), facts(job), [jobActions(job, follow), downloads]),
    );
    refill(notes, [job.status, job.error], () => remarks(job));
    if (isUnfinished(job)) fill(result, progress(job));
    else fill(result, chart ? explorer(chart) : h("div.card.waiting", {}, "This job has no schedule."));
    return isUnfinished(job) ? "busy" : "done";
  }

  const refresh = poll(signal, load, show);
  return [head, notes, result];
}

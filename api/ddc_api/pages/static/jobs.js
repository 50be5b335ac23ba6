// The list of jobs, and what can be done to one.
import { post } from "./api.js";
import { h } from "./explorer/dom.js";
import { number, percent } from "./explorer/format.js";
import { listing } from "./listing.js";
import { actionButton, badge, when } from "./widgets.js";
import { withoutFlags } from "./wording.js";

export const isUnfinished = ({ status }) => status === "queued" || status === "running";

/** `then` is given the job after a cancel, and the new job after a retry. */
export function jobActions(job, then) {
  const act = (label, verb) => actionButton(label, async () => then(await post(`jobs/${job.id}/${verb}`)));
  if (isUnfinished(job)) return [act("Cancel", "cancel")];
  if (job.retried_as) return [h("a", { href: `#/jobs/${job.retried_as}` }, job.status === "succeeded" ? "Replaced" : "Retried")];
  return job.status === "succeeded" ? [] : [act("Retry", "retry")];
}

function change(ours, paper) {
  if (ours == null || paper == null || ours === paper) return null;
  const size = paper ? percent(Math.abs(1 - ours / paper)) : number(ours);
  return h(ours < paper ? "span.gain" : "span", {}, `${ours < paper ? "−" : "+"}${size}`);
}

/** Lateness leads. The objective's figure is bold, and the two columns after them speak of it. The bound is only the makespan's. */
function figures(job) {
  const { makespan, tardiness, late_products: late, lower_bound: bound } = job;
  const byTardiness = job.objective !== "makespan" && tardiness != null;
  const gap = !byTardiness && makespan > 0 && bound != null && percent(1 - bound / makespan);
  return [
    job.lateness ? h(job.lateness.late ? "b.bad" : "b", {}, `${number(job.lateness.late)} of ${number(job.lateness.orders)}`) : late != null && number(late),
    job.lateness && number(job.lateness.days),
    makespan != null && h(byTardiness ? "span" : "b", {}, number(makespan)),
    tardiness != null && h(byTardiness ? "b" : "span", {}, number(tardiness)),
    byTardiness ? change(tardiness, job.ddc_tardiness) : change(makespan, job.ddc_makespan),
    job.optimal ? (byTardiness ? "optimal tardiness" : "optimal") : gap,
  ];
}

function cells(job) {
  return [
    [
      "td",
      [h("a", { href: `#/jobs/${job.id}` }, job.name), job.status === "failed" && h("small.error", {}, withoutFlags(job.error))],
    ],
    [
      "td",
      [
        badge(job.status),
        job.warnings.length > 0 && h("span.badge.warning", { title: job.warnings.map(withoutFlags).join("\n") }, "warnings"),
      ],
    ],
    ["td", job.run?.label ?? job.algorithm],
    ["td.number", number(job.operations)],
    ...figures(job).map((figure) => ["td.number", figure]),
    ["td.number.muted", when(job.created_at)],
  ];
}

/** All jobs, or those of one batch. */
export function jobList(signal, batch = null) {
  const kind = {
    title: "Jobs",
    path: "jobs",
    query: { batch },
    columns: [
      "Name",
      "Status",
      "Algorithm",
      "#Operations",
      "#Orders late",
      "#Days late",
      "#Makespan",
      "#Tardiness",
      "#Against the paper",
      "#Gap to bound",
      "#Submitted",
    ],
    empty: batch ? "No jobs yet." : "No jobs yet. Drop a file above, or try an example.",
    cells,
    actions: jobActions,
    isBusy: isUnfinished,
  };
  return listing(kind, signal);
}

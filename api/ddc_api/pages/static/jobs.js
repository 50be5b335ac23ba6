// The list of jobs, and what can be done to one.
import { post } from "./api.js";
import { h } from "./explorer/dom.js";
import { number, percent } from "./explorer/format.js";
import { listing } from "./listing.js";
import { actionButton, badge, when } from "./widgets.js";

export const isUnfinished = ({ status }) => status === "queued" || status === "running";

/** `then` is given the job after a cancel, and the new job after a retry. */
export function jobActions(job, then) {
  const act = (label, verb) => actionButton(label, async () => then(await post(`jobs/${job.id}/${verb}`)));
  if (isUnfinished(job)) return [act("Cancel", "cancel")];
  if (job.retried_as) return [h("a", { href: `#/jobs/${job.retried_as}` }, "Retried")];
  return job.status === "succeeded" ? [] : [act("Retry", "retry")];
}

function cells(job) {
  const { makespan, ddc_makespan: paper, lower_bound: bound } = job;
  const saved = makespan != null && paper ? 1 - makespan / paper : 0;
  return [
    [
      "td",
      [h("a", { href: `#/jobs/${job.id}` }, job.name), job.status === "failed" && h("small.error", {}, job.error)],
    ],
    [
      "td",
      [
        badge(job.status),
        job.warnings.length > 0 && h("span.badge.warning", { title: job.warnings.join("\n") }, "warnings"),
      ],
    ],
    ["td", job.run?.label ?? job.algorithm],
    ["td.number", number(job.operations)],
    ["td.number", makespan != null && h("b", {}, number(makespan))],
    [
      "td.number",
      saved !== 0 && h(saved > 0 ? "span.gain" : "span", {}, `${saved > 0 ? "−" : "+"}${percent(Math.abs(saved))}`),
    ],
    ["td.number", job.optimal ? "optimal" : makespan > 0 && bound != null && percent(1 - bound / makespan)],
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
      "#Makespan",
      "#Against the paper",
      "#Gap to bound",
      "#Submitted",
    ],
    empty: "No jobs yet. Drop a file above, or try an example.",
    cells,
    actions: jobActions,
    isBusy: isUnfinished,
    hasStatus: (job, status) => job.status === status,
  };
  return listing(kind, signal);
}

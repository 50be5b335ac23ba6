// Batches and campaigns: their lists, and the page of one. `path` is "batches" or "campaigns".
import { download, get, post } from "./api.js";
import { fill, h, meter } from "./explorer/dom.js";
import { counted, number, percent } from "./explorer/format.js";
import { jobList } from "./jobs.js";
import { listing } from "./listing.js";
import { nightCard } from "./night.js";
import { poll } from "./poll.js";
import { promiseCard } from "./promise.js";
import { understoodFor, uploadOf } from "./understood.js";
import { laterFilesPanel } from "./upload.js";
import { actionButton, downloadButtons, heading, refill, STATUSES, when } from "./widgets.js";

const WORDS = {
  batches: { title: "Batches", empty: "No batches yet. Files that are sent together make one." },
  campaigns: { title: "Campaigns", empty: "No campaigns yet." },
};

const sizeOf = ({ counts }) => STATUSES.reduce((total, status) => total + counts[status], 0);
const isBusy = ({ counts }) => counts.queued + counts.running > 0;
const isPromise = (batch) => sizeOf(batch) === 2 && /^A date for /.test(batch.name);
const nameOf = ({ id, name }) => name ?? `Batch ${id.slice(0, 8)}`;

function progressBar(batch) {
  const shares = ["succeeded", "failed", "cancelled", "running"].map((status) => [
    status,
    batch.counts[status] / (sizeOf(batch) || 1),
  ]);
  return meter(shares);
}

function countBadges({ counts, missing }) {
  const present = STATUSES.filter((status) => counts[status]);
  return [
    ...present.map((status) => h(`span.badge.${status}`, {}, `${number(counts[status])} ${status}`)),
    missing.length > 0 && h("span.badge.warning", {}, `${counted(missing.length, "file")} missing`),
  ];
}

function batchActions(path, batch, then) {
  const act = (label, verb) => actionButton(label, async () => then(await post(`${path}/${batch.id}/${verb}`)));
  const { failed, cancelled } = batch.counts;
  return [
    isBusy(batch) && act("Cancel all", "cancel"),
    failed + cancelled > 0 && act("Retry failed and cancelled", "retry"),
  ];
}

export function batchList(path, signal) {
  const kind = {
    ...WORDS[path],
    path,
    columns: ["Name", "Progress", "Status", "#Jobs", "#Submitted"],
    cells: (batch) => [
      ["td", h("a", { href: `#/${path}/${batch.id}` }, nameOf(batch))],
      ["td.wide", progressBar(batch)],
      ["td", countBadges(batch)],
      ["td.number", number(sizeOf(batch))],
      ["td.number.muted", when(batch.created_at)],
    ],
    actions: (batch, then) => batchActions(path, batch, then),
    isBusy,
    hasStatus: ({ counts }, status) => counts[status] > 0,
  };
  return listing(kind, signal).node;
}

function remarks(batch) {
  const alone = "These jobs name the same machines, but each plan has the shop to itself.";
  return [
    batch.shares_machines && !isPromise(batch) && h("p.callout", {}, `${alone} For one plan, send the files with “Plan together”.`),
    batch.waits_for.map((name) => h("p.callout", {}, `Waiting for a worker that has the algorithm ${name}.`)),
    batch.late > 0 &&
      h("p.callout", {}, `There was too little time: ${counted(batch.late, "job")} got only a first schedule, late.`),
  ];
}

export function batchPage(site, path, id, signal) {
  const [head, progress, jobs] = [h("div.heading"), h("div.card.progress"), jobList(signal, id)];
  const [notes, understood, files, dates] = [0, 1, 2, 3].map(() => h("div.stack"));
  const refreshBoth = () => Promise.all([refresh(), jobs.refresh()]);

  async function load() {
    const batch = await get(`${path}/${id}`);
    return { batch, trace: batch.ready_by ? await get(`batches/${id}/trace`) : [] };
  }

  function show({ batch, trace }) {
    const actions = batchActions(path, batch, refreshBoth);
    const report = path === "campaigns" && actionButton("Report", async () => (location.hash += "/report"), "button.primary");
    const facts = [when(batch.created_at), counted(sizeOf(batch), "job")];
    const summary = [
      path === "batches" && actionButton("Download all plans", () => download(`batches/${id}/plans`)),
      h("span.muted", {}, "Summary"),
      downloadButtons(`batches/${id}/summary`, { xlsx: "Excel", csv: "CSV" }),
    ];
    refill(head, [actions.map(Boolean), nameOf(batch), facts], () => heading(nameOf(batch), null, facts, [report, actions, summary]));
    refill(dates, isBusy(batch), () => isPromise(batch) && promiseCard(id, "Two dates", signal, () => null));
    fill(progress, progressBar(batch), h("div", {}, countBadges(batch)));
    const subject = `${counted(batch.scheduled, "schedule")}: the objective, as a share of the first schedule’s`;
    fill(notes, remarks(batch), nightCard(batch, isBusy(batch), trace, subject, percent));
    return isBusy(batch) ? "busy" : "idle";
  }

  const refresh = poll(signal, load, show);
  const onchange = (upload) => fill(understood, understoodFor(upload)) && refreshBoth();
  const offerFiles = (upload) => fill(files, upload && laterFilesPanel(site, upload, onchange, signal)) && "done";
  if (path === "batches") poll(signal, () => uploadOf(id), offerFiles);
  return [head, dates, understood, notes, progress, files, jobs.node];
}

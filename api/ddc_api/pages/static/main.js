// Shows the view that the address names: #/jobs, #/batches or #/campaigns, each perhaps with an id, or #/shops with a name.
// A job and a shop have their work lists under /lists, and their overview under /overview.
import { get, token } from "./api.js";
import { batchList, batchPage } from "./batches.js";
import { campaignForm } from "./campaign.js";
import { findingsPage } from "./findings.js";
import { fill, h } from "./explorer/dom.js";
import { jobPage } from "./job.js";
import { jobList } from "./jobs.js";
import { listsPage } from "./lists.js";
import { loginForm } from "./login.js";
import { clearNotice } from "./notice.js";
import { overviewPage } from "./overview.js";
import { poll } from "./poll.js";
import { shopList } from "./shop/list.js";
import { shopPage } from "./shop/page.js";
import { uploadPanel } from "./upload.js";
import { learnFields } from "./wording.js";

const LOOPBACK = ["127.0.0.1", "localhost", "[::1]"];
const main = document.querySelector("main");
const [flower, logOut] = ["flower", "log-out"].map((id) => document.getElementById(id));
let current = new AbortController();
let site = null;
let upload = null;

/** Ends the polling of the view that is shown. */
function leaveView() {
  current.abort();
  current = new AbortController();
  clearNotice();
  document.title = "ddc-scheduler";
  return current.signal;
}

/** A server that knows Flower by a loopback address means its own machine. */
function linkToFlower(address) {
  const url = new URL(address);
  if (LOOPBACK.includes(url.hostname) && !LOOPBACK.includes(location.hostname)) url.hostname = location.hostname;
  Object.assign(flower, { href: url.href, hidden: false });
}

function enter(found) {
  site = found;
  learnFields(site.column_fields);
  if (site.flower_url) linkToFlower(site.flower_url);
  upload = uploadPanel(site);
  route();
  return "done";
}

function route() {
  const signal = leaveView();
  if (!upload) return poll(signal, () => get("site"), enter);
  const [, address, part, query] = location.hash.match(/^(.*?)(?:(?<=^#\/\w+\/[^/]+)\/(lists|overview)(?:\?(.*))?)?$/);
  const [, path = "jobs", id, report] = address.match(/^#\/(shops|jobs|batches|campaigns)(?:\/((?<=shops\/)[^/]+|[\w-]+)(\/report)?)?$/) ?? [];
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#/${path}` ? "page" : null;
  logOut.hidden = !token.get();
  if (id && part === "overview") fill(main, overviewPage(`${path}/${id}`, signal));
  else if (id && part) fill(main, listsPage(`${path}/${id}`, query, signal));
  else if (path === "jobs") fill(main, id ? jobPage(id, signal) : firstPage(signal));
  else if (path === "shops") fill(main, id ? shopPage(site, decodeURIComponent(id), signal) : shopList(site, signal));
  else if (id) fill(main, report ? findingsPage(id, signal) : batchPage(site, path, id, signal));
  else fill(main, path === "campaigns" && newCampaign(signal), batchList(path, signal));
}

function firstPage(signal) {
  upload.resume();
  return [upload.node, jobList(signal).node];
}

/** It asks anew, as workers with other plug-ins may have come. */
function newCampaign(signal) {
  const node = h("div.stack");
  poll(signal, () => get("site"), (fresh) => fill(node, campaignForm(fresh)) && "done");
  return node;
}

function askForToken() {
  if (main.querySelector(".login") && !token.get()) return;
  leaveView();
  fill(main, loginForm(Boolean(token.get()), route));
  token.clear();
  logOut.hidden = true;
}

logOut.addEventListener("click", () => {
  token.clear();
  location.reload();
});
window.addEventListener("hashchange", route);
window.addEventListener("unauthorized", askForToken);
route();

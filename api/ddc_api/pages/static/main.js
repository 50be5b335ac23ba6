// Shows the view that the address names: #/jobs, #/batches or #/campaigns, each perhaps with an id.
import { get, token } from "./api.js";
import { batchList, batchPage } from "./batches.js";
import { fill } from "./explorer/dom.js";
import { jobPage } from "./job.js";
import { jobList } from "./jobs.js";
import { loginForm } from "./login.js";
import { clearNotice } from "./notice.js";
import { poll } from "./poll.js";
import { uploadPanel } from "./upload.js";

const LOOPBACK = ["127.0.0.1", "localhost", "[::1]"];
const main = document.querySelector("main");
const [flower, logOut] = ["flower", "log-out"].map((id) => document.getElementById(id));
let current = new AbortController();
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

function enter(site) {
  if (site.flower_url) linkToFlower(site.flower_url);
  upload = uploadPanel(site);
  route();
  return "done";
}

function route() {
  const signal = leaveView();
  if (!upload) return poll(signal, () => get("site"), enter);
  const [, path = "jobs", id] = location.hash.match(/^#\/(jobs|batches|campaigns)(?:\/([\w-]+))?$/) ?? [];
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#/${path}` ? "page" : null;
  logOut.hidden = !token.get();
  if (path === "jobs") fill(main, id ? jobPage(id, signal) : [upload, jobList(signal).node]);
  else fill(main, id ? batchPage(path, id, signal) : batchList(path, signal));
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

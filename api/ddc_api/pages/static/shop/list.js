// The kept shops, and where files become a new one.
import { get, submit } from "../api.js";
import { h } from "../explorer/dom.js";
import { number, timeFormat } from "../explorer/format.js";
import { timeLimitField } from "../options.js";
import { badge } from "../widgets.js";
import { filesPanel } from "./files.js";
import { shopPath, valuesOf } from "./forms.js";
import { growingList } from "./lists.js";

const isKept = (name) => get(shopPath(name)).then(() => true, (error) => error.status !== 404 && Promise.reject(error));

function newShop(site, signal) {
  const name = h("input", { placeholder: "after its first file", size: 22, maxlength: 100 });
  const limit = timeLimitField(site);
  let made = null;

  async function make(data) {
    const wanted = name.value.trim() || data.get("files").name.replace(/\.[^.]*$/, "");
    if (/[/\\]|^\.+$/.test(wanted)) throw new Error("A shop’s name cannot hold a slash, or be only dots.");
    if (wanted !== made && (await isKept(wanted)))
      throw new Error(`There is a shop "${wanted}" already. Call this one something else, or drop the files on that shop’s page.`);
    data.delete("time_limit"); // it is the plan's
    const { said } = await submit(`${shopPath(wanted)}/tables`, data);
    made = wanted;
    return said;
  }

  async function plan() {
    await submit(`${shopPath(made)}/plans`, valuesOf(limit));
    if (!signal.aborted) location.hash = `#/${shopPath(made)}`;
  }

  const words = [
    h("h1", {}, "Drop an export here to keep a new shop"),
    h("p.muted", {}, "A kept shop remembers its orders, reports, breakdowns and promises from day to day."),
  ];
  const panel = { words, more: h("label", {}, "Call it", name), uses: [["Send again", make]], then: plan, fields: limit };
  return h("section.card.upload", { "aria-label": "New shop" }, filesPanel(site, signal, panel));
}

function cells(shop) {
  return [
    h("td", {}, h("a", { href: `#/${shopPath(shop.name)}` }, shop.name), " ", shop.running_job_id && badge("running")),
    h("td", {}, shop.now != null && timeFormat({ timeUnit: shop.time_unit }).point(shop.now)),
    h("td.number", {}, number(shop.orders)),
    h(shop.late_orders ? "td.number.bad" : "td.number", {}, number(shop.late_orders)),
    h("td.number", {}, number(shop.pending)),
    h("td", {}, shop.nightly?.at),
  ];
}

export function shopList(site, signal) {
  const columns = ["Name", "Planned from", "#Open orders", "#Late", "#Changes not planned yet", "Nightly at"];
  const list = { title: "Shops", path: "shops", columns, cells, empty: "No shop is kept yet.", page: 100 };
  return [newShop(site, signal), growingList(list, signal).node];
}

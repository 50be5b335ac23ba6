// Where a product's time goes, and where its parts come from.
import { card, h, meter, table } from "./explorer/dom.js";
import { number } from "./explorer/format.js";

const MOST_AHEAD = 4;

/** With a capital, unless it begins with a name. */
const sentence = ({ words, kind }) => (["breakdown", "absence"].includes(kind) ? words : words[0].toUpperCase() + words.slice(1));

function partsTable(parts, format) {
  const row = ({ item, quantity, source, supply, arrives, taken, operations }) => {
    const from = { stock: "Stock", receipt: `Purchase order ${supply}`, purchase: "Still to be bought" }[source];
    const cells = [from, source !== "stock" && format.point(arrives), taken != null && format.point(taken), operations.join(", ")];
    return h("tr", {}, h("td", {}, item), h("td.number", {}, number(quantity)), cells.map((cell) => h("td", {}, cell)));
  };
  return table(["Item", "#Quantity", "Comes from", "Arrives", "Taken", "By"], h("tbody", {}, parts.map(row)));
}

/** The causes of a whole plan's lateness: first those that no capacity could save. */
export function causesTables(causes, format) {
  const total = causes.reduce((sum, { tardiness }) => sum + tardiness, 0);
  const row = (cause) =>
    h(
      "tr",
      {},
      h("td", {}, sentence(cause)),
      h("td.wide", {}, meter([[cause.unavoidable ? "cancelled" : "failed", cause.tardiness / (total || 1)]])),
      h("td.number", {}, format.length(cause.tardiness)),
      h("td.number", { title: cause.products.slice(0, 20).join("\n") }, number(cause.products.length)),
    );
  const part = (title, unavoidable) => {
    const own = causes.filter((cause) => cause.unavoidable === unavoidable);
    return own.length > 0 && table([title, "", "#Weighted tardiness", "#Products"], h("tbody", {}, own.map(row)));
  };
  return causes.length ? h("div.causes", {}, part("No capacity could save", true), part("Capacity or another plan might save", false)) : h("p.note", {}, "No order is late.");
}

export function whyCard(name, why, format) {
  const at = (field) => format.point(why.dates[field] ?? why[field]);
  const ahead = (products) => {
    const named = Object.entries(products).map(([product, time]) => `${product} (${format.length(time)})`);
    const more = named.length - MOST_AHEAD;
    return named.slice(0, MOST_AHEAD).join(", ") + (more > 0 ? ` and ${number(more)} more` : "");
  };
  const total = why.end - why.release;
  const parts = [
    ["Work", why.work],
    ["Changeovers", why.changeovers],
    ["Closed time", why.outages.reduce((left, { time }) => left - time, why.closed)],
    ["Lags", why.lags],
    ...[...why.waits, ...why.outages].map((wait) => [sentence(wait), wait.time, ahead(wait.ahead)]),
  ].filter(([, time]) => time > 1e-9);
  const row = ([part, time, others]) =>
    h(
      "tr",
      {},
      h("td", {}, part),
      h("td.wide", {}, meter([[others == null ? "work" : "failed", time / total]])),
      h("td.number", {}, format.length(time)),
      h("td", {}, others),
    );
  const verdict = why.late_alone ? "It would be late even in an empty shop" : "It might be on time in an empty shop";
  const state = why.tardiness > 0 ? `is ${format.length(why.tardiness)} late` : `ends at ${at("end")}`;
  return card(
    `Why ${name} ${state}`,
    h("span.muted", {}, why.due != null && `Due ${at("due")} · `, `${format.length(total)} ${why.release > 0 ? "since it came in or was released" : "from the plan’s start"}`),
    table(["Part", "", "#Time", "Ahead of it"], h("tbody", {}, parts.map(row))),
    why.tardiness > 0 && h("p.note", {}, `${verdict}, where it could end no sooner than ${at("end_alone")}.`),
    why.unavoidable > 0 && h("p.note", {}, `No machine, person or overtime could save ${format.length(why.unavoidable)} of its lateness.`),
    why.parts.length > 0 && partsTable(why.parts, format),
  );
}

// Where a product's time goes.
import { card, h, meter, table } from "./explorer/dom.js";
import { number } from "./explorer/format.js";

const MOST_AHEAD = 4;

export function whyCard(name, why, format) {
  const at = (field) => format.point(why.dates[field] ?? why[field]);
  const ahead = (products) => {
    const named = Object.entries(products).map(([product, time]) => `${product} (${format.length(time)})`);
    const more = named.length - MOST_AHEAD;
    return named.slice(0, MOST_AHEAD).join(", ") + (more > 0 ? ` and ${number(more)} more` : "");
  };
  const parts = [
    ["Work", why.work],
    ["Changeovers", why.changeovers],
    ["Closed time", why.closed],
    ["Lags", why.lags],
    ["Waiting for release", why.release],
    ...why.waits.map((wait) => [`Waiting for ${wait.machine}`, wait.time, ahead(wait.ahead)]),
  ].filter(([, time]) => time > 0);
  const row = ([part, time, others]) =>
    h(
      "tr",
      {},
      h("td", {}, part),
      h("td.wide", {}, meter([[others == null ? "work" : "failed", time / why.end]])),
      h("td.number", {}, format.length(time)),
      h("td", {}, others),
    );
  const verdict = why.late_alone ? "It would be late even in an empty shop" : "It might be on time in an empty shop";
  const state = why.tardiness > 0 ? `is ${format.length(why.tardiness)} late` : `ends at ${at("end")}`;
  return card(
    `Why ${name} ${state}`,
    h("span.muted", {}, why.due != null && `Due ${at("due")} · `, `${format.length(why.end)} from the plan’s start`),
    table(["Part", "", "#Time", "Ahead of it"], h("tbody", {}, parts.map(row))),
    why.tardiness > 0 && h("p.note", {}, `${verdict}, where it could end no sooner than ${at("end_alone")}.`),
  );
}

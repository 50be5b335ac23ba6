// Where a product's time goes.
import { get } from "./api.js";
import { card, fill, h, meter, table } from "./explorer/dom.js";
import { number, timeFormat } from "./explorer/format.js";
import { showError } from "./notice.js";

const MOST_AHEAD = 4;

function whyCard(why, format) {
  const ahead = (products) => {
    const named = Object.entries(products).map(([name, time]) => `${name} (${format.length(time)})`);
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
  const row = ([name, time, others]) =>
    h(
      "tr",
      {},
      h("td", {}, name),
      h("td.wide", {}, meter([[others == null ? "work" : "failed", time / why.end]])),
      h("td.number", {}, format.length(time)),
      h("td", {}, others),
    );
  const verdict = why.late_alone ? "It would be late even in an empty shop" : "It might be on time in an empty shop";
  const state = why.tardiness > 0 ? `is ${format.length(why.tardiness)} late` : `ends at ${format.point(why.end)}`;
  return card(
    `Why ${why.product} ${state}`,
    h("span.muted", {}, `${format.length(why.end)} from the plan’s start`),
    table(["Part", "", "#Time", "Ahead of it"], h("tbody", {}, parts.map(row))),
    why.tardiness > 0 && h("p.note", {}, `${verdict}, where it could end no sooner than ${format.point(why.end_alone)}.`),
  );
}

/** A function that fills a node with the reasons for a product. */
export function whyOf(id, chart) {
  return (product, node) =>
    get(`jobs/${id}/why`, { product })
      .then((why) => fill(node, whyCard(why, timeFormat(chart))).scrollIntoView({ block: "nearest" }))
      .catch(showError);
}

// A campaign's report, as far as it has got.
import { get } from "./api.js";
import { card, fill, h } from "./explorer/dom.js";
import { poll } from "./poll.js";
import { actionButton, downloadButtons, heading } from "./widgets.js";

function section({ title, note, headers, rows, text_columns: texts }, plots) {
  const line = (tag) => (cells) => h("tr", {}, cells.map((cell, i) => h(i < texts ? tag : `${tag}.number`, {}, cell)));
  const figure = ({ caption, svg }) =>
    h("figure", {}, h("img", { alt: caption, src: `data:image/svg+xml;base64,${svg}` }), h("figcaption.muted", {}, caption));
  return card(
    title,
    null,
    h("p.muted.method", {}, note),
    h("div.scrolls", {}, h("table", {}, h("thead", {}, line("th")(headers)), h("tbody", {}, rows.map(line("td"))))),
    plots.filter(({ after }) => after === title).map(figure),
  );
}

export function findingsPage(id, signal) {
  const [head, body] = [h("div.heading"), h("div.stack.findings", {}, h("div.card.waiting", {}, "Making the report."))];
  const path = `campaigns/${id}/report`;

  function show({ name, headline, partial, tables, plots }) {
    const downloads = [h("span.muted", {}, "Download"), downloadButtons(path, { html: "HTML", zip: "All files" })];
    const facts = [h("a", { href: `#/campaigns/${id}` }, "its runs"), !partial && headline];
    fill(head, heading(name, null, facts, [partial && actionButton("Refresh", refresh), downloads]));
    fill(body, partial && h("p.callout", {}, headline), tables.map((each) => section(each, plots)));
    return "done";
  }

  const refresh = poll(signal, () => get(path, { format: "json" }), show);
  return [head, body];
}

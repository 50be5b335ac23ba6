// What would help: scenarios side by side, and advice. One click takes either into the shop.
import { get, post, submit } from "../api.js";
import { card, fill, h, meter, table } from "../explorer/dom.js";
import { number } from "../explorer/format.js";
import { poll } from "../poll.js";
import { actionButton, refill } from "../widgets.js";
import { causesTables } from "../why.js";
import { withoutFlags } from "../wording.js";
import { answers, saidList } from "./forms.js";
import { scenarioForm } from "./scenario.js";

const MOST_NAMED = 3;

/** Only then is it news what its change holds. */
const isFile = ({ name }) => /\.[a-z]{3,4}$/i.test(name);

/** The first scenario is the shop as it is. `take` gives a scenario's button. */
function scenarioTable(scenarios, { format, timeUnit }, take) {
  function moved(products, kind, way) {
    const lines = products.map(({ order, by }) => h(`li.${kind}`, {}, `${order}: ${format.length(by)} ${way}`));
    const rest = lines.slice(MOST_NAMED);
    return [h("ul", {}, lines.slice(0, MOST_NAMED)), rest.length > 0 && h("details", {}, h("summary", {}, `${number(rest.length)} more`), h("ul", {}, rest))];
  }

  function row(each, at) {
    const name = h("td", {}, each.job ? h("a", { href: `#/jobs/${each.job}` }, each.name) : each.name, isFile(each) && saidList(each.said));
    if (each.error) return h("tr", {}, name, h("td.bad", { colspan: 6 }, withoutFlags(each.error)));
    const saved = each.saves ? `${each.saves < 0 ? "−" : ""}${format.length(Math.abs(each.saves))}` : at > 0 && "nothing";
    return h(
      "tr",
      {},
      name,
      h(`td.number.${each.saves > 0 ? "gain" : each.saves < 0 ? "bad" : "muted"}`, {}, saved),
      [each.extra_hours || null, each.late, timeUnit ? each.days_late : each.tardiness].map((figure) => h("td.number", {}, figure != null && number(figure))),
      h("td", {}, moved(each.gains, "gain", "better"), moved(each.losses, "bad", "worse")),
      h("td.actions", {}, at > 0 && take(each)),
    );
  }

  const columns = ["Scenario", "#Saves", timeUnit ? "#Extra hours" : "#Extra time", "#Late orders", timeUnit ? "#Days late" : "#Tardiness", "Who gains and loses", ""];
  return table(columns, h("tbody", {}, scenarios.map(row)));
}

/** `shop` is the page's: see `shopPage`. The last answer outlasts a reload, and a look at a scenario's plan. */
export function meetingCard(site, shop, signal) {
  const [form, answer, listed, result] = [scenarioForm(shop), answers(), h("ul.scenarios"), h("div.result")];
  const input = h("input", { type: "file", multiple: true, accept: site.suffixes.join(), hidden: true, "aria-label": "Files of scenarios" });
  const remembered = `ddc-meeting ${shop.path}`;
  const causes = h("div");
  let [waiting, watching, job] = [[], new AbortController(), null];

  /** Changes and files. A file takes its namesake's place. */
  function list(added, removed) {
    waiting = [...waiting.filter((each) => each !== removed && !added.some(({ name }) => name === each.name)), ...added];
    fill(listed, waiting.map((each) => h("li", {}, each.name, " ", h("button.link", { onclick: () => list([], each) }, "Remove"))));
  }

  function add() {
    list([form.typed()]);
    form.clear();
  }

  function asked() {
    const { now, time_limit } = shop.planning();
    return { now, time_limit };
  }

  async function compare() {
    if (form.isBegun() || !waiting.length) add();
    const data = new FormData();
    for (const [name, value] of Object.entries(asked())) if (value !== undefined) data.set(name, value);
    for (const file of waiting.filter((each) => each instanceof File)) data.append("files", file);
    data.set("scenarios", JSON.stringify(waiting.filter((each) => !(each instanceof File))));
    watch((await submit(`${shop.path}/compare`, data)).id);
  }

  /** The other figures no longer hold then, so the table goes. */
  const take = ({ name, change }) =>
    answer.button("Take it", async () => {
      const { said } = await submit(`${shop.path}/changes`, { change: { ...change, name: name.slice(0, 150).trim() } });
      watch(null);
      list([], waiting.find((each) => each.name === name));
      await submit(`${shop.path}/plans`, shop.planning()).finally(shop.refresh);
      return [...said, "The shop is being planned with it. To take it back, undo it in the log."];
    });

  function found({ id, finished, stage, done, total, error, comparison, advice }) {
    if (!finished) {
      const stop = actionButton("Stop", () => post(`batches/${id}/cancel`), "button.link");
      const words = `${stage[0].toUpperCase()}${stage.slice(1)}: ${number(done)} of ${number(total)} searches so far are done. `;
      return h("div.progress", {}, meter([["running", done / total]]), h("p.muted", { role: "status" }, words, stop));
    }
    if (error) return h("p.note.bad", { role: "alert" }, withoutFlags(error));
    if (comparison) return scenarioTable(comparison.scenarios, shop, take);
    const helpful = [...advice.advice, advice.together].filter(Boolean);
    const others = advice.no_help.map(({ name, error }) => (error ? `${name}: ${error}` : name));
    return [
      h("p.note", { role: "status" }, advice.summary),
      helpful.length > 0 && scenarioTable([advice.as_is, ...helpful], shop, take),
      others.length > 0 && h("details.note", {}, h("summary", {}, `Tried, and no help: ${number(others.length)}`), saidList(others)),
    ];
  }

  function watch(id) {
    watching.abort();
    watching = new AbortController();
    refill(result, null, () => null);
    if (!id) return sessionStorage.removeItem(remembered);
    sessionStorage.setItem(remembered, id);
    const load = () => get(`meetings/${id}`).catch((error) => (error.status === 404 ? null : Promise.reject(error)));
    poll(AbortSignal.any([signal, watching.signal]), load, (meeting) => {
      refill(result, meeting, () => meeting && found(meeting));
      return meeting && !meeting.finished ? "busy" : "done";
    });
  }

  input.addEventListener("change", () => {
    list([...input.files]);
    input.value = "";
  });
  const advise = answer.button("Find what helps most", async () => watch((await submit(`${shop.path}/advise`, asked())).id));
  const actions = [answer.button("Compare", compare), answer.button("Add another", async () => add()), h("button", { onclick: () => input.click() }, "Add files"), input];
  const why = answer.button("Why are orders late?", async () => void fill(causes, !causes.firstChild && causesTables(await get(`jobs/${job}/why`), shop.format)));
  const node = card("What would help", [why, advise], causes, h("div.stack.inside", {}, form.node, listed, h("div.actions", {}, actions), answer.node), result);
  node.classList.add("meeting");
  watch(sessionStorage.getItem(remembered));

  function show(home) {
    job = home.shop.current_job_id;
    node.hidden = !job;
    refill(causes, job, () => null);
    form.show(home);
  }

  return { node, show };
}

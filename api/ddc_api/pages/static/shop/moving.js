// Moving an operation by hand, on the chart of a shop's current plan.
import { get, submit } from "../api.js";
import { fill, h, select } from "../explorer/dom.js";
import { lateness, movement } from "../explorer/figures.js";
import { counted, epochOf, number } from "../explorer/format.js";
import { isUnfinished } from "../jobs.js";
import { actionButton, faultList } from "../widgets.js";
import { wallClock } from "../wording.js";
import { acceptButton, momentInput, saidList, shopPath, valueOf } from "./forms.js";
import { endOf, paintWindow, windowOf } from "./leeway.js";

const HINT = "To move an operation, drag it; on a touch screen, tap it first. Or choose it, and use Shift + arrow keys and Enter.";
const [NARROWEST_GRABBED, SNAP_PIXELS, MOST_ORDERS] = [8, 6, 12];
const MINUTES = [1, 5, 15, 30, 60];

/** What the page of the next plan takes over: its `job`, the view, and the `entry` to undo. */
let handedOver = {};

/** Quickly at first, as the answer takes a moment unless all workers are busy. */
async function ended(job, isWanted) {
  for (let pause = 40; isUnfinished(job) && isWanted(); pause = Math.min(1000, 1.05 * pause)) {
    await new Promise((resolve) => setTimeout(resolve, pause));
    job = await get(`jobs/${job.id}`);
  }
  return job;
}

function effects({ chart, format }, { replan, products }, { warnings }) {
  const byId = new Map(products.map((each) => [each.id, each]));
  const isNew = (name) => replan.newly_late.includes(name);
  const moved = Object.entries(replan.moved).sort(([a, x], [b, y]) => isNew(b) - isNew(a) || y - x);
  const later = moved.filter(([, by]) => by > 0).length;
  const line = ([name, by]) =>
    h("li", {}, h("b", {}, Object.hasOwn(chart.orders, name) ? chart.orders[name] : name), ` ${movement(by, format)} `, byId.get(name)?.due != null && lateness(byId.get(name).tardiness, format), isNew(name) && " (was on time)");
  const summary = `${counted(later, "order")} later, ${number(moved.length - later)} earlier, ${number(replan.newly_late.length)} newly late.`;
  const news = warnings.filter((text) => /not planned yet|lifted/.test(text));
  return [
    h("p", {}, h("b", {}, moved.length ? summary : "No order ends at another time."), replan.changed.length > 0 && ` The queues change in ${counted(replan.changed.length, "place")}.`),
    h("ul.effects", {}, moved.slice(0, MOST_ORDERS).map(line), moved.length > MOST_ORDERS && h("li.muted", {}, `and ${number(moved.length - MOST_ORDERS)} more`)),
    news.length > 0 && saidList(news, "ul.callout"),
  ];
}

/** For `explorer`, if this job has its shop's current plan. It adds the idle machines to the chart. */
export async function moverFor(job, chart, signal) {
  const path = shopPath(job.shop);
  if ((await get(path)).current_job_id !== job.id) return null;
  const leeway = await get(`jobs/${job.id}/leeway`);
  const idle = new Set(Object.values(leeway).flatMap(({ durations }) => Object.keys(durations)));
  for (const { id } of chart.machines) idle.delete(id);
  for (const id of idle) chart.machines.push({ id, work: 0, changeover: 0, open: chart.makespan, closed: null });
  return (...parts) => mover({ id: job.id, path, leeway, signal }, ...parts);
}

function mover({ id, path, leeway, signal }, model, plot, choose) {
  const [{ chart, lanes, rows }, { view }] = [model, plot];
  const [{ clock }, now] = [chart, chart.replan?.now ?? 0];
  const [node, form, answer] = [h("div.moving", { role: "group", "aria-label": "Move" }), h("div.actions"), h("div.stack", { "aria-live": "polite" })];
  const start = momentInput({ start: clock }, { onkeydown: ({ key }) => key === "Enter" && ask() });
  let [operation, allowed, place, machine, turn] = [null, null, null, null, 0];

  const mayMove = (each) => each.start >= now && !chart.replan?.starting.includes(each.id);
  const typed = (time) => (clock ? wallClock(Math.ceil(epochOf(clock, time) / 60_000) * 60_000, clock.timezone ?? "UTC").replace(" ", "T") : Number(time.toFixed(6)));

  /** A round step of some pixels. Its multiples count from `zero`. */
  function grain() {
    const least = SNAP_PIXELS / view.scale;
    if (!clock) return { step: 10 ** Math.floor(Math.log10(3 * least)), zero: 0 };
    const step = 60_000 * (MINUTES.find((each) => 60_000 * each >= least * clock.unitMs) ?? 60);
    return { step: step / clock.unitMs, zero: -(clock.start % step) / clock.unitMs };
  }

  function hold(lane, time) {
    const { durations } = leeway[operation.id];
    const isRefused = !allowed.spans.get(lane)?.some(([from, to]) => from <= time && time < to);
    place = { lane, start: time, end: endOf(lane, time, durations[lane.id] ?? Object.values(durations)[0]), isRefused };
    [machine.value, start.value] = [lane.id, typed(time)];
    turn++;
    fill(answer);
    plot.redraw();
  }

  function show(chosen) {
    [operation, place] = [chosen && mayMove(chosen) ? chosen : null, null];
    turn++;
    allowed = operation && windowOf(model, leeway, operation);
    fill(answer);
    plot.redraw();
    if (!operation) return fill(form, h("p.muted", {}, chosen ? "It has begun, so it cannot be moved." : HINT));
    machine = select({}, [...allowed.spans.keys()].map((lane) => [lane.id, lane.id]));
    [machine.value, start.value] = [lanes[operation.machine].id, typed(operation.start)];
    const key = h("span.muted", {}, "It may go where it is green. Where that is pale, its feeders must move too.");
    fill(form, h("label", {}, "Move to", machine), h("label", {}, "Start", start), actionButton("Try", ask), key);
  }

  function goTo(job, entry) {
    handedOver = { job, entry, from: view.from, span: view.span, isFolded: view.isFolded, name: operation?.id };
    location.hash = `#/jobs/${job}`;
  }

  async function ask() {
    const own = ++turn;
    const isWanted = () => own === turn && !signal.aborted;
    fill(answer, h("p.muted", {}, "Working out what that does…"));
    try {
      const asked = { operation: operation.id, machine: machine.value || place.lane.id, start: valueOf(start) };
      const job = await ended(await submit(`${path}/moves`, asked), isWanted);
      if (!isWanted()) return;
      if (job.continues !== id) throw new Error("Another plan has become current. Open its chart from the shop's page.");
      if (job.status !== "succeeded") throw new Error(job.error ?? "It was cancelled.");
      const plan = await get(`jobs/${job.id}/schedule`);
      if (!isWanted()) return;
      const row = plan.operations.find((each) => each.id === operation.id);
      place = { ...row, lane: lanes.find((lane) => lane.id === row.machine) };
      const keep = acceptButton({ path }, job.id, "Keep", (entry) => goTo(job.id, entry.number));
      const others = [h("button", { onclick: () => show(operation) }, "Put it back"), h("a", { href: `#/jobs/${job.id}` }, "See this plan")];
      fill(answer, h("div.actions", {}, keep, others), effects(model, plan, job));
    } catch (error) {
      if (!isWanted()) return;
      if (place) place.isRefused = true;
      fill(answer, faultList(error));
    }
    answer.scrollIntoView({ block: "nearest" });
    plot.redraw();
  }

  /** A finger, or a narrow bar, pans the chart unless the operation is chosen already. */
  function grab(found, { offsetX, pointerType }) {
    const isWide = view.x(found.end) - view.x(found.start) >= NARROWEST_GRABBED;
    if (!mayMove(found) || (found !== operation && (pointerType === "touch" || !isWide))) return null;
    const offset = offsetX - view.x(found.start);
    return {
      move({ offsetX: x, offsetY: y }) {
        if (found !== operation) choose(found);
        const lane = lanes.find((each) => each.id === rows[view.laneAt(y)]?.id) ?? place?.lane ?? lanes[found.machine];
        const edges = [found.start, allowed.fed, ...(allowed.spans.get(lane) ?? []).map(([from]) => from)];
        const [{ step, zero }, time] = [grain(), view.timeAt(x - offset)];
        const edge = edges.find((each) => Math.abs(view.x(each) - x + offset) < SNAP_PIXELS);
        hold(lane, edge ?? Math.max(0, zero + step * Math.round((time - zero) / step)));
      },
      drop: ask,
      cancel: () => show(operation),
    };
  }

  /** Steps keep to the green. Returns whether the key was one of its own. */
  function press({ key, shiftKey }) {
    if (key === "Enter" && place) return Boolean(ask());
    if (!operation || !shiftKey || !key.startsWith("Arrow")) return false;
    const [own, { step, zero }, by] = [[...allowed.spans.keys()], grain(), /Right|Down/.test(key) ? 1 : -1];
    let { lane, start: time } = place ?? { lane: lanes[operation.machine], start: operation.start };
    if (/Up|Down/.test(key)) lane = own.at((own.indexOf(lane) + by) % own.length);
    else {
      const [wanted, spans] = [zero + step * (Math.round((time - zero) / step) + by), allowed.spans.get(lane) ?? []];
      const span = by > 0 ? spans.find(([, to]) => to > wanted) : spans.findLast(([from]) => from < time);
      if (span) time = Math.max(span[0], wanted < span[1] ? wanted : span[1] - step);
    }
    hold(lane, time);
    plot.reveal({ start: time, end: place.end, row: rows.findIndex((row) => row.id === lane.id) });
    return true;
  }

  function takeOver({ entry, from, span, isFolded, name }) {
    const kept = model.operations.find((each) => each.id === name);
    const undo = async () => {
      const { said } = await submit(`${path}/log/${entry}/undo`, {});
      const current = (await get(path)).current_job_id;
      return current === id ? fill(answer, saidList([...said, "It counts from the next plan on."], "ul.callout")) : goTo(current);
    };
    if (!isFolded) view.show(from, span);
    if (kept) choose(kept);
    if (kept) plot.reveal(kept);
    fill(answer, h("div.actions.callout.done", {}, entry ? ["It is pinned there, and this is the current plan.", actionButton("Undo", undo)] : "The move is undone."));
    node.scrollIntoView({ block: "nearest" });
    plot.focus();
  }

  if (handedOver.job === id) requestAnimationFrame(takeOver.bind(null, handedOver));
  handedOver = {};
  const paint = (frame) => allowed && paintWindow(frame, model, allowed, place);
  return { node: fill(node, form, answer), show, grab, press, paint };
}

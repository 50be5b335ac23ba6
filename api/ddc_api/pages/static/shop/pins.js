// The pins in force.
import { submit } from "../api.js";
import { card, h, table } from "../explorer/dom.js";
import { refill } from "../widgets.js";
import { answers } from "./forms.js";

/** `shop` is the page's: see `shopPage`. */
export function pinsCard(shop) {
  const [list, answer] = [h("div"), answers(shop.refresh)];
  const node = card("Pinned work", null, answer.node, list);
  const lift = (id) => async () => {
    const change = { name: `${id} unpinned`, pins: [{ id, machine: null, start: null }] };
    await submit(`${shop.path}/changes`, { change });
  };
  const row = ({ operation, machine, start }) => {
    const cells = [operation, machine, start != null && h("span.time", {}, shop.format.point(start))].map((each) => h("td", {}, each));
    return h("tr", {}, cells, h("td.actions", {}, answer.button("Lift", lift(operation))));
  };

  function show({ pins }) {
    node.hidden = !pins.length;
    refill(list, pins, () => table(["Operation", "Machine", "Start", ""], h("tbody", {}, pins.map(row))));
  }

  return { show, node };
}

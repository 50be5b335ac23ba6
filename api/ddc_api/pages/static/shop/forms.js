// What the cards of a shop's page have in common.
import { fill, h } from "../explorer/dom.js";
import { actionButton, faultList } from "../widgets.js";
import { withoutFlags } from "../wording.js";

export const shopPath = (name) => `shops/${encodeURIComponent(name)}`;

export const saidList = (said, selector = "ul.said") => h(selector, {}, said.map((text) => h("li", {}, withoutFlags(text))));

/** For a time on the shop's clock, which is a plain number in a shop without a start. */
export const momentInput = (shop, attributes) =>
  h("input", { ...attributes, ...(shop.start ? { type: "datetime-local" } : { type: "number", min: 0, step: "any" }) });

/** A shop's time as such an input takes it. A whole day ends at its last minute. */
export const asTyped = (time) => (typeof time === "string" ? `${time}T23:59`.slice(0, 16) : (time ?? ""));

export const valueOf = ({ value, type }) => (value.trim() === "" ? undefined : type === "number" ? Number(value) : value.trim());

/** The fields that are filled in, by their names. */
export const valuesOf = (form) =>
  Object.fromEntries([...form.querySelectorAll("[name]")].map((each) => [each.name, valueOf(each)]).filter(([, value]) => value !== undefined));

/**
 * A place for the server's answers. Its `button` runs an action, shows the sentences that this returns or else its
 * faults, and calls `then`.
 */
export function answers(then) {
  const node = h("div.stack.answer", { "aria-live": "polite" });

  async function run(action) {
    fill(node);
    try {
      const said = await action();
      fill(node, said?.length > 0 && saidList(said, "ul.callout.done"));
    } catch (error) {
      fill(node, faultList(error));
    }
    await then?.();
  }

  return { node, run, button: (label, action, selector) => actionButton(label, () => run(action), selector) };
}

// What the cards of a shop's page have in common.
import { submit } from "../api.js";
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

/** It asks first if the log has overtaken the plan. */
export function acceptButton(shop, job, label, then) {
  const node = h("span.accept");
  const accept = (anyway) => async () => {
    try {
      const entry = await submit(`${shop.path}/accept`, { job, anyway });
      then?.(entry);
    } catch (error) {
      if (anyway || !/accept it anyway/.test(error.message)) throw error;
      return fill(node, h("p.callout", { role: "alert" }, withoutFlags(error.message)), actionButton("Accept anyway", accept(true)));
    }
    await shop.refresh?.();
  };
  return fill(node, actionButton(label, accept(false)));
}

// Continues a job's plan from now, or asks it for a new order's date.
import { submit } from "./api.js";
import { card, fill, h, select } from "./explorer/dom.js";
import { bufferField, DATE_ORDERS, PRIORITIES, same } from "./options.js";
import { actionButton, faultList, field } from "./widgets.js";
import { wallClock } from "./wording.js";

/** The present on the shop's wall clock, as a date input takes it. */
const present = ({ timezone }) => wallClock(Date.now(), timezone ?? undefined).replace(" ", "T");

const priorityColumn = [["", "not used"], ...PRIORITIES.map(([field, words]) => [`${field}=Priority`, words])];

export function replanCard(id, chart) {
  const file = (name, multiple) => h("input", { name, type: "file", multiple });
  const moment = (name, value) => h("input", chart.clock ? { name, type: "datetime-local", value } : { name, type: "number", min: 0, step: "any" });
  const form = h(
    "form.options",
    { onsubmit: (event) => event.preventDefault() },
    field("Now", moment("now", chart.clock && present(chart.clock))),
    field("Progress, such as the filled-in work lists", file("progress")),
    field("Fresh files, in place of the old", file("files", true)),
    field("New orders: a row of Order, Item, Quantity, Due will do", file("orders", true)),
    field("Other changes, such as a new due date", file("with", true)),
    field("Machine that is down", select({ name: "down_machine" }, [["", "none"], ...same(chart.machines.map((each) => each.id))])),
    field("Down from, if not now", moment("down_from")),
    field("Down until", moment("down_to")),
    field("Dates in the files", select({ name: "date_order" }, [["", "as they say"], ...DATE_ORDERS])),
    field("Priorities in the files", select({ name: "column" }, priorityColumn)),
    field("Most changes", h("input", { name: "max_changes", placeholder: "such as 40 or 20%" })),
    field("Freeze", h("input", { name: "freeze", placeholder: chart.timeUnit ? "such as 8h" : "a time" })),
    bufferField(),
    field("Time limit, seconds", h("input", { name: "time_limit", type: "number", min: 0, step: "any", value: 5 })),
  );
  const faults = h("div.stack");

  const send = (action, path) => async () => {
    const data = new FormData();
    for (const [name, value] of new FormData(form))
      if (value.name ?? value) data.append(name, name === "time_limit" ? Number(value) : value);
    try {
      location.hash = `#/${path}/${(await submit(`jobs/${id}/${action}`, data)).id}`;
    } catch (error) {
      fill(faults, faultList(error));
    }
  };
  const actions = h(
    "div.actions",
    {},
    actionButton("Plan again", send("replan", "jobs"), "button.primary"),
    actionButton("Promise a date for the new orders", send("promise", "batches")),
  );
  return card("Replan", null, h("div.stack.replan", {}, form, faults, actions));
}

// The line at the top that says what went wrong.
import { fill, h } from "./explorer/dom.js";
import { withoutFlags } from "./wording.js";

const notice = document.getElementById("notice");

export function clearNotice() {
  notice.hidden = true;
}

/** A refused token is left to the login. */
export function showError(error) {
  if (error.status === 401) return;
  fill(notice, h("span", {}, withoutFlags(error.message)), h("button", { onclick: clearNotice }, "Dismiss"));
  notice.hidden = false;
}

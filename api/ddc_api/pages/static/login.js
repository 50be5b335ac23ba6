// Asks for the server's token.
import { token } from "./api.js";
import { h } from "./explorer/dom.js";

export function loginForm(wasRefused, then) {
  const input = h("input", {
    type: "password",
    required: true,
    pattern: "\\s*[!-~]+\\s*",
    autocomplete: "current-password",
  });
  const onsubmit = (event) => {
    event.preventDefault();
    token.set(input.value.trim());
    then();
  };
  requestAnimationFrame(() => input.focus());
  return h(
    "form.card.login",
    { onsubmit },
    h("h1", {}, "Log in"),
    h("p.muted", {}, "This server asks for its DDC_API_TOKEN. It is kept until you close this tab."),
    wasRefused && h("p.callout.error", {}, "The server refused that token."),
    h("label", {}, "Token", input),
    h("button.primary", {}, "Log in"),
  );
}

// Builds elements. Strings become text nodes, so no name is ever read as HTML.

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

function build(node, classes, attributes, children) {
  if (classes.length) node.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(node.style, value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, children);
}

/** Replaces a node's children. Lists are flattened, and null, false and "" are left out. */
export function fill(node, ...children) {
  node.replaceChildren(...present(children));
  return node;
}

/** As in h("button.primary", { onclick }, "Send"). */
export function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElement(tag), classes, attributes, children);
}

export function svg(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), classes, attributes, children);
}

/** `options` are [value, label] pairs. */
export function select(attributes, options) {
  return h(
    "select",
    attributes,
    options.map(([value, label]) => h("option", { value }, label)),
  );
}

/** A title that starts with # heads a column of numbers. */
export function table(titles, body) {
  const cells = titles.map((title) => h(title.startsWith("#") ? "th.number" : "th", {}, title.replace("#", "")));
  return h("div.scrolls", {}, h("table", {}, h("thead", {}, h("tr", {}, cells)), body));
}

export function card(title, extras, ...children) {
  return h("section.card", { "aria-label": title }, h("header", {}, h("h2", {}, title), extras), children);
}

/** A bar of [class, share] parts. */
export function meter(parts) {
  return h(
    "span.meter",
    {},
    parts.map(([kind, share]) => h(`i.${kind}`, { style: { width: `${100 * share}%` } })),
  );
}

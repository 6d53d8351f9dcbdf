// Builds and updates elements. Text only ever becomes text nodes, so no name can become markup.

const SVG = "http://www.w3.org/2000/svg";
const SVG_TAGS = new Set(
  "svg g path pattern rect circle line text tspan image title use".split(" "),
);

export const byId = (id) => document.getElementById(id);

export function h(tag, attributes = {}, ...children) {
  const element = SVG_TAGS.has(tag)
    ? document.createElementNS(SVG, tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null && value !== false) setAttribute(element, name, value === true ? "" : value);
  }
  element.append(...nodes(children));
  return element;
}

/** Gives the parent these children. Elements change in place, so focus and transitions last. */
export function show(parent, ...children) {
  const wanted = nodes(children);
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
  wanted.forEach((node, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.append(node);
    else if (old.nodeName !== node.nodeName) old.replaceWith(node);
    else if (!old.isEqualNode(node)) update(old, node);
  });
}

/** Calls `actions[name](dataset)` for a click on an element with `data-action="name"`. */
export function onAction(root, actions) {
  root.addEventListener("click", (event) => {
    const button = event.target.closest("[data-action]");
    // By the second click of a double click, the button may mean something else.
    if (!button || button.getAttribute("aria-disabled") === "true") return;
    if (event.detail < 2 || "repeats" in button.dataset) {
      actions[button.dataset.action]?.({ ...button.dataset });
    }
  });
}

export function button(label, action, attributes = {}) {
  return h("button", { type: "button", "data-action": action, ...attributes }, label);
}

/** A button that may be pressed again and again, with a sign as its text. */
export function stepper(sign, label, action, by, barred = false) {
  const state = { "aria-label": label, "aria-disabled": String(barred) };
  return button(sign, action, { "data-by": by, "data-repeats": true, ...state });
}

export const option = (value, label, selected) => h("option", { value, selected }, label);

export const pill = (text, tone = "") => h("span", { class: `pill ${tone}` }, text);

export const plainTable = (rows) => h("table", {}, h("tbody", {}, rows));

/** Keeps each of the names, and any number such as "G-101/3", on one line if it fits. */
export function unbroken(text, names = []) {
  const escaped = names.map((name) => name.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
  const spaced = escaped.filter((name) => name.includes(" ")).sort((a, b) => b.length - a.length);
  const wholes = new RegExp(`(${[...spaced, "\\S+[-/]\\S*\\d\\S*"].join("|")})`);
  const piece = (part, index) => (index % 2 ? h("span", { class: "whole" }, part) : part);
  return text.split(wholes).map(piece);
}

function nodes(children) {
  return children
    .flat(Infinity)
    .filter((child) => child != null && child !== false && child !== "")
    .map((child) => (child instanceof Node ? child : document.createTextNode(child)));
}

function setAttribute(element, name, value) {
  // The content security policy forbids the style attribute, but not the style object.
  if (name === "style") element.style.cssText = value;
  else element.setAttribute(name, value);
}

function update(old, node) {
  if (old.nodeType === Node.TEXT_NODE) {
    old.data = node.data;
    return;
  }
  for (const name of old.getAttributeNames()) {
    if (!node.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of node.attributes) {
    if (old.getAttribute(name) !== value) setAttribute(old, name, value);
  }
  show(old, ...node.childNodes);
}

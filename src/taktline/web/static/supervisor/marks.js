// The small signs that the panels share: agents' markers, the colours of tasks and orders, and bars.

import { h } from "../shared/dom.js";
import { initials, sentence, spaced } from "../shared/words.js";
import { isOnlySent } from "./errands.js";

const COLOURS = 9;
const CHOICE_CODE = / \[[^[]*\]$/; // it follows the words of a decision on route work
const HEXAGON = "M-4.5-8h9l4.5 8-4.5 8h-9L-9 0Z";
const SIGNS = { waiting: "M-2-3v6M2-3v6", out: "M-3-3l6 6m0-6l-6 6" };
const square = (side, rx) =>
  h("rect", { x: -side / 2, y: -side / 2, width: side, height: side, rx });

function machineState({ status, doing }) {
  if (status === "out") return "out";
  if (status !== "busy") return "idle";
  return doing === "wait" ? "waiting" : "working";
}

/** Centred on the origin. The shape tells the kind. */
export function marker(actor) {
  const { kind, name } = actor;
  const status = isOnlySent(actor) ? "busy" : actor.status;
  if (kind === "machine") {
    const state = machineState(actor);
    const sign = SIGNS[state] && h("path", { class: "sign", d: SIGNS[state] });
    return h("g", { class: `marker machine ${state}` }, h("path", { d: HEXAGON }), sign);
  }
  const shape =
    kind === "human" ? h("circle", { r: 12 }) : kind === "robot" ? square(22, 5) : square(18, 1);
  const text = name && h("text", { y: 3.7 }, initials(name));
  return h("g", { class: `marker ${kind} ${status}` }, shape, text);
}

export function icon(actor, size = 26) {
  const box = { viewBox: "-13 -13 26 26", width: size, height: size, "aria-hidden": "true" };
  return h("svg", box, marker(actor));
}

export function bar(share, attributes = { "aria-hidden": "true" }) {
  const filled = h("span", { style: `width: ${Math.round(share * 1000) / 10}%;` });
  return h("span", { class: "bar", ...attributes }, filled);
}

export const isRouteWork = (choice) => CHOICE_CODE.test(choice);

const chip = (colour) => h("span", { class: `chip ${colour}` });

export const orderColour = (id) => `colour-${(id - 1) % COLOURS}`;

export const orderChip = (id) => chip(orderColour(id));

/** The factory's tasks by name. A past order may name one that the file no longer has. */
export class Tasks {
  constructor(tasks) {
    this.known = new Map(tasks.map(({ name, label }, index) => [name, { label, index }]));
  }

  label(name) {
    return sentence(this.known.get(name)?.label ?? spaced(name.replace(CHOICE_CODE, "")));
  }

  colour(name) {
    return this.known.has(name) ? `colour-${this.known.get(name).index % COLOURS}` : "";
  }

  chip(name) {
    return this.known.has(name) && chip(this.colour(name));
  }
}

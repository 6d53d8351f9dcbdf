// The list of pins, and the marks of pinned jobs.

import { button, h, pill } from "../shared/dom.js";
import { sentence, spaced } from "../shared/words.js";
import { Listing, table } from "./listing.js";

const MARKS = { on: "pinned", next: "next", hold: "held", freeze: "frozen" };
const STANDINGS = { waiting: "In force", begun: "Begun" };

export const tickOf = (date, { calendar, tickSeconds }) =>
  calendar ? (Date.parse(date) - calendar.began_at_ms) / 1000 / tickSeconds : 0;

/** Those on a job. A freeze counts if the job, as planned, starts within it. */
export function pinsOn({ order_id: id, product, step, start = -Infinity }, { pins, clock }) {
  const isIt = (job) =>
    job.order_id === id && ["", product].includes(job.product) && ["", step].includes(job.step);
  const reaches = ({ kind, until }) => kind !== "freeze" || start < tickOf(until, clock);
  return pins.filter((pin) => reaches(pin) && pin.jobs.some(isIt));
}

export const markOf = ({ kind, why }) => (why && kind !== "freeze" ? "pin impossible" : MARKS[kind]);

export const pinPill = (pin) =>
  pill(sentence(markOf(pin)), pin.why && pin.kind !== "freeze" ? "error" : "pinned");

export function removeButton({ id, kind, message }) {
  const label = kind === "freeze" ? "Lift the freeze" : "Remove";
  return button(label, "removePin", { "data-id": id, "aria-label": `${label}: ${message}` });
}

export function pinButton({ order_id: id, order, product, step }, machine) {
  const job = { "data-order": order, "data-product": product, "data-step": step };
  const label = `Pin: ${spaced(step)} of ${spaced(product)} in order ${order}`;
  const more = { "data-id": id, "data-machine": machine, "aria-label": label };
  return button("Pin", "newPin", { ...job, ...more });
}

export function pinList(element) {
  const row = (pin) => [
    spaced(pin.message),
    pin.why ? [pill("Impossible", "error"), " ", spaced(pin.why)] : pill(STANDINGS[pin.standing]),
    pin.by,
    h("div", { class: "buttons" }, removeButton(pin)),
  ];
  const buttons = [button("New pin", "newPin"), button("Freeze", "newFreeze")];
  return new Listing(element, {
    title: "Pins",
    noun: "pins",
    size: 10,
    words: ({ message, standing }) => [message, standing],
    more: h("div", { class: "buttons" }, buttons),
    render: (pins) => table("pins", ["Pin", "Standing", "By", ""], pins.map(row)),
  });
}

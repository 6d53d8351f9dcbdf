// What the worker's step is for, and the dialog in which they reject a part.

import { button, h } from "../shared/dom.js";
import { spaced } from "../shared/words.js";

export const rejectable = (parts = []) => parts.filter((part) => part.in_hand && !part.rejected);

/** A line for each order and product, such as "2 × pump, order A-17", and for each reject. */
export function partLines(parts = []) {
  const counts = new Map();
  for (const { order, product, is_kit: isKit } of parts) {
    const words = `${spaced(product)}${isKit ? " kit" : ""}, order ${order}`;
    counts.set(words, (counts.get(words) ?? 0) + 1);
  }
  const fate = ({ rejected }) => (rejected === "rework" ? "goes back for rework" : "is scrap");
  return [
    ...[...counts].map(([words, count]) => `${count} × ${words}`),
    ...parts.filter((part) => part.rejected).map((part) => `${part.part} ${fate(part)}.`),
  ];
}

/** With several parts in hand, it first asks which. Returns the title and the buttons. */
export function rejectChoices(parts, chosen, barred) {
  const part = parts.length === 1 ? parts[0] : parts.find((each) => each.part === chosen);
  const choice = (label, action, { part }) =>
    button(label, action, { "data-part": part, ...barred });
  if (!part) return ["Which part?", parts.map((each) => choice(each.part, "pick", each))];
  const explained = (label, note) => [label, h("small", {}, note)];
  return [
    `Reject ${part.part}?`,
    [
      choice(explained("Scrap", "A new one is made"), "scrap", part),
      part.back_to && choice(explained("Rework", `From ${spaced(part.back_to)}`), "rework", part),
    ],
  ];
}

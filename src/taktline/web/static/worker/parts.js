// What the worker's step is for, and what goes into it.

import { amountWords, spaced } from "../shared/words.js";

/** Scrap is final. A part that is bound for rework can still be scrapped. */
export const rejectable = (parts = []) =>
  parts.filter((part) => part.in_hand && part.verdict !== "scrap");

const isUnderWay = ({ passed, doing }) => passed && ["work", "unload"].includes(doing);

function counts(rows) {
  const sums = new Map();
  for (const [name, count, unit] of rows) {
    const key = `${name} ${unit}`;
    sums.set(key, [name, (sums.get(key)?.[1] ?? 0) + count, unit]);
  }
  const words = ([name, count, unit]) => `${amountWords(count, unit)} ${unit ? "" : "× "}${name}`;
  return [...sums.values()].map(words);
}

/** What goes into the parts, each reject, and the products and orders that `say` does not name. */
export function partLines(parts = [], say = "") {
  const unnamed = parts.filter(({ part }) => !say.includes(part));
  const what = (part) => `${spaced(part.product)}${part.is_kit ? " kit" : ""}, order ${part.order}`;
  const uses = parts.flatMap((part) => part.uses.map(([name, ...rest]) => [spaced(name), ...rest]));
  const scrap = ({ doing }) => (doing === "work" ? "is scrap. Put it aside" : "is scrap");
  const fate = (part) => (part.verdict === "rework" ? "goes back for rework" : scrap(part));
  return [
    ...counts(unnamed.map((part) => [what(part), part.quantity ?? 1])),
    ...parts.filter(isUnderWay).map(({ passed }) => `${passed} counted before`),
    uses.length > 0 && `Uses ${counts(uses).join(", ")}`,
    ...parts.filter(({ verdict }) => verdict).map((part) => `${part.part} ${fate(part)}.`),
  ].filter(Boolean);
}

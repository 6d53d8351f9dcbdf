// The stock, and the dialogs that enter a delivery or a count.

import { button, h, pill } from "../shared/dom.js";
import { newId } from "../shared/server.js";
import { sentence, spaced } from "../shared/words.js";
import { ask, field } from "./dialogs.js";
import { Listing, table } from "./listing.js";

const COLUMNS = ["Stock", "Area", "Count", "Free", "Lacking", ""];

export function stockList(element, areas) {
  const enter = (label, kind, stock) =>
    button(label, "enter", {
      "data-kind": kind,
      "data-stock": stock,
      "aria-label": `${label}: ${spaced(stock)}`,
    });
  const row = ({ name, area, count, free, lacking }) => [
    h("b", {}, sentence(spaced(name))),
    areas.get(area),
    count,
    free,
    lacking > 0 && pill(lacking, "error"),
    h(
      "div",
      { class: "buttons" },
      enter("Delivery", "delivery", name),
      enter("Count", "count", name),
    ),
  ];
  return new Listing(element, {
    title: "Stock",
    noun: "stocks",
    size: 15,
    words: ({ name, area }) => [name, area],
    choices: {
      All: (stocks) => stocks,
      Lacking: (stocks) => stocks.filter(({ lacking }) => lacking > 0),
    },
    render: (stocks) => table("stock", COLUMNS, stocks.map(row)),
  });
}

export function entryRows(entries, clock) {
  const row = (entry) =>
    h(
      "li",
      {},
      h("p", {}, entryWords(entry)),
      h(
        "small",
        { class: "quiet" },
        [clock.at(entry.tick), spaced(entry.by), entry.note].filter(Boolean).join(" · "),
      ),
    );
  return entries.length ? entries.map(row) : h("li", { class: "quiet" }, "None yet.");
}

export function entryWords({ kind, stock, count, before, after, part, step, outcome }) {
  if (kind === "delivery") return `${count} ${spaced(stock)} delivered, which makes ${after}.`;
  if (kind === "count") return `${after} ${spaced(stock)} counted. The record had ${before}.`;
  const fate = outcome === "rework" ? "sent back for rework" : "scrapped";
  return `${part} ${fate}${step && ` at ${spaced(step)}`}.`;
}

export function askEntry(kind, { name, count: recorded }, submit) {
  const isCount = kind === "count";
  const limits = { min: isCount ? 0 : 1, max: 10 ** 9 };
  const count = h("input", { type: "number", ...limits, required: true, autofocus: true });
  const note = h("input", { maxlength: 200 });
  const content = [
    field(isCount ? "How many are there" : "How many came", count, `The record has ${recorded}.`),
    field("Note", note),
  ];
  const id = newId(); // entering it again after a lost answer counts once
  ask(`${sentence(kind)} of ${spaced(name)}`, content, `Enter ${kind}`, () => {
    const number = count.valueAsNumber;
    submit({ kind, stock: name, count: number, note: note.value, key: `page-${id}-${number}` });
  });
}

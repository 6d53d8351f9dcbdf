// The stock, and the dialogs that enter a delivery or a count.

import { button, h, pill } from "../shared/dom.js";
import { newId } from "../shared/server.js";
import { amountWords, sentence, spaced } from "../shared/words.js";
import { ask, field } from "./dialogs.js";
import { Listing, table } from "./listing.js";

const COLUMNS = ["Stock", "Area", "Count", "Free", "Promised", "Lacking", ""];

export function stockList(element, areas) {
  const enter = (label, kind, stock) =>
    button(label, "enter", {
      "data-kind": kind,
      "data-stock": stock,
      "aria-label": `${label}: ${spaced(stock)}`,
    });
  const row = ({ name, area, count, free, promised, lacking, unit, counted = true }) => [
    h("b", {}, sentence(spaced(name))),
    areas.get(area),
    counted ? amountWords(count, unit) : h("span", { class: "quiet" }, amountWords(null)),
    counted && amountWords(free, unit),
    promised > 0 && amountWords(promised, unit),
    lacking > 0 && pill(amountWords(lacking, unit), "error"),
    counted &&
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

export function entryWords({ kind, stock, unit, part, step, outcome, ...amounts }) {
  const [count, before, after] = ["count", "before", "after"].map((key) =>
    amountWords(amounts[key], unit),
  );
  if (kind === "delivery") return `${count} ${spaced(stock)} delivered, which makes ${after}.`;
  if (kind === "count") return `${after} ${spaced(stock)} counted. The record had ${before}.`;
  const fate = outcome === "rework" ? "sent back for rework" : "scrapped";
  const pieces = amounts.count > 1 ? `${count} pieces of ` : "";
  return `${pieces}${part} ${fate}${step && ` at ${spaced(step)}`}.`;
}

export function askEntry(kind, { name, count: recorded, unit: own }, submit) {
  const isCount = kind === "count";
  const limits = { min: isCount || own ? 0 : 1, max: 10 ** 9, step: own ? "any" : 1 };
  const count = h("input", { type: "number", ...limits, required: true, autofocus: true });
  const unit = h("input", { value: own ?? "", maxlength: 40, autocapitalize: "none" });
  const note = h("input", { maxlength: 200 });
  const [there, came] = own
    ? ["How much is there", "How much came"]
    : ["How many are there", "How many came"];
  const content = [
    field(isCount ? there : came, count, `The record has ${amountWords(recorded, own)}.`),
    own && field("Unit", unit, `Any that converts to ${own}.`),
    field("Note", note),
  ];
  const id = newId(); // entering it again after a lost answer counts once
  ask(`${sentence(kind)} of ${spaced(name)}`, content, `Enter ${kind}`, () => {
    const amount = { count: count.valueAsNumber, unit: unit.value.trim() };
    const key = `page-${id}-${amount.count}${amount.unit}`;
    submit({ kind, stock: name, ...amount, note: note.value, key });
  });
}

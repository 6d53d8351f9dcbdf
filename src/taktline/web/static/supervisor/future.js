// The dated absences, overtime and promised deliveries, and the dialogs that enter and change them.

import { button, h, option, pill } from "../shared/dom.js";
import { newId } from "../shared/server.js";
import { sentence, spaced } from "../shared/words.js";
import { ask, clockNote, field } from "./dialogs.js";
import { Listing, table } from "./listing.js";

const COLUMNS = ["Who or what", "Kind", "When", "Until", "To come", "Name or reason", ""];
const KINDS = ["absence", "overtime", "delivery"];

const amount = (number, unit) => `${number} ${unit}`.trim();
const title = ({ kind, subject }) => `${kind} of ${spaced(subject)}`;

export function factButtons(fact) {
  const about = (label, action) =>
    button(label, action, { "data-id": fact.id, "aria-label": `${label}: ${title(fact)}` });
  return [
    fact.kind === "delivery" && about("Receive", "receiveFact"),
    about("Change", "changeFact"),
    about("Remove", "removeFact"),
  ];
}

export function futureList(element, clock) {
  const row = (fact) => {
    const { kind, subject, name, ticks, quantity, received, unit, to_come: toCome } = fact;
    const [isDelivery, [start, end]] = [kind === "delivery", ticks];
    const mark = fact.overdue ? pill("Overdue", "error") : start <= clock.now && pill("Now");
    return [
      h("b", {}, sentence(spaced(subject))),
      sentence(kind),
      [clock.at(start, { inFull: true }), " ", mark],
      !isDelivery && clock.at(end, { inFull: true }),
      isDelivery && `${received ? `${toCome} of ` : ""}${amount(quantity, unit)}`,
      name,
      h("div", { class: "buttons" }, factButtons(fact)),
    ];
  };
  const only = (kind) => (facts) => facts.filter((fact) => fact.kind === kind);
  const adding = (kind) => button(`New ${kind}`, "newFact", { "data-kind": kind });
  return new Listing(element, {
    title: "Known future",
    noun: "dated facts",
    size: 15,
    words: ({ kind, subject, name }) => [kind, subject, name],
    choices: {
      All: (facts) => facts,
      Absences: only("absence"),
      Overtime: only("overtime"),
      Deliveries: only("delivery"),
      Overdue: (facts) => facts.filter(({ overdue }) => overdue),
    },
    more: h("div", { class: "buttons" }, KINDS.map(adding)),
    render: (facts) => table("future", COLUMNS, facts.map(row)),
  });
}

const timeInput = (more) =>
  h("input", { maxlength: 100, placeholder: "2027-03-02 06:00, or 14:30, or 2 h", ...more });

const amountInput = (more) => h("input", { type: "number", min: 0, step: "any", ...more });

/** With an `id`, `fact` is one to change. Otherwise it has only its kind. */
export function askFact(fact, { state, stock, clock }, submit) {
  const { id, kind } = fact;
  const isDelivery = kind === "delivery";
  const able = ({ kind: own, attendance }) =>
    own !== "carrier" && (kind === "absence" || attendance);
  const named = isDelivery
    ? stock.stocks.filter(({ counted }) => counted)
    : [...state.agents, ...state.machines].filter(able);
  const label = ({ name, unit }) => `${spaced(name)}${unit ? ` (${unit})` : ""}`;
  const choices = named.map((each) => option(each.name, label(each)));
  const subject = h("select", { required: true, autofocus: true }, choices);
  const written = (date) => date?.slice(0, 16).replace("T", " ");
  const start = timeInput({ required: isDelivery, value: written(fact.start) });
  const end = timeInput({ required: true, value: written(fact.end) });
  const quantity = amountInput({ required: true, value: fact.quantity });
  const name = h("input", { maxlength: 100, value: fact.name });
  const terms = isDelivery
    ? [
        field("How much", quantity, fact.unit ? `In ${fact.unit}.` : !id && "In the stock's unit."),
        field("Promised for", start, "A day alone means by its end."),
        field("Name", name, "Such as the purchase order's number."),
      ]
    : [
        field("From", start, !id && "Empty is now."),
        field("To", end, "A duration counts from the start. A day alone is included."),
        field("Reason", name),
      ];
  const content = [!id && field(isDelivery ? "Stock" : "Who or what", subject), terms];
  const key = `page-${newId()}`; // entering it again after a lost answer counts once
  const edited = (input) => (input.value === input.defaultValue ? "" : input.value);
  const heading = id ? `Change the ${title(fact)}` : `New ${kind}`;
  ask(heading, [content, clockNote(clock)], id ? "Save" : `Enter ${kind}`, () =>
    submit({
      ...(id ? {} : { kind, subject: subject.value }),
      ...(isDelivery ? { quantity: quantity.valueAsNumber } : { end: edited(end) }),
      ...{ start: edited(start), name: name.value, key },
    }),
  );
}

export function askReceipt(fact, submit) {
  const quantity = amountInput({ required: true, autofocus: true, value: fact.to_come });
  const note = `Still to come: ${amount(fact.to_come, fact.unit)}. With less, the rest stays promised.`;
  const key = `page-${newId()}`;
  ask(sentence(title(fact)), field("How much came", quantity, note), "Book it in", () =>
    submit({ quantity: quantity.valueAsNumber, key }),
  );
}

export function askRemoval(fact, submit) {
  const text = [
    "The plan will not count on it.",
    fact.received > 0 && "What has come stays in stock.",
    fact.in_file && "It stays removed although the factory file lists it.",
  ];
  const content = h("p", {}, text.filter(Boolean).join(" "));
  ask(`Remove the ${title(fact)}?`, content, "Remove it", () => submit({}));
}

// The dialog that puts some changes together, compares the plan with them, and adopts them.

import { button, h, onAction, option, show } from "../shared/dom.js";
import { spaced } from "../shared/words.js";
import { comparisonView } from "./comparison.js";
import { clockNote, closer, field, open } from "./dialogs.js";

const WORKING = "The planner is working it out. The live plan stays as it is…";

const text = (value, placeholder, required = false) =>
  h("input", { maxlength: 100, value, placeholder, required });
const number = (value, more) => h("input", { type: "number", value, required: true, ...more });
const choice = (names, label = spaced) =>
  h("select", { required: true }, names.map((name) => option(name, label(name))));
const namesOf = (actors) => actors.map(({ name }) => name);

function overtime({ state }) {
  const people = state.agents.filter(({ kind, attendance }) => kind === "human" && attendance);
  const ticks = namesOf(people).map((value) => h("input", { type: "checkbox", value }));
  const chosen = () => ticks.filter(({ checked }) => checked).map(({ value }) => value);
  const summary = h("summary", {}, "Everyone");
  const labels = ticks.map((tick) => h("label", { class: "tick" }, tick, spaced(tick.value)));
  const who = h("details", {}, summary, labels);
  who.oninput = () => show(summary, spaced(chosen().join(", ")) || "Everyone");
  const [start, end] = [text("Sat 06:00", "Now"), text("14:00", "14:00, or 8 h", true)];
  const fact = (subject) => ({ kind: "overtime", subject, start: start.value, end: end.value });
  return {
    fields: [h("div", {}, "Who", who), field("From", start), field("To", end)],
    read: () => ({ facts: (chosen().length ? chosen() : [""]).map(fact) }),
  };
}

function absence({ state }) {
  const agents = state.agents.filter(({ kind }) => kind !== "carrier");
  const subject = choice(namesOf([...state.machines, ...agents]));
  const [start, end] = [text("", "Now"), text("8 h", "14:00, Thu, or 8 h", true)];
  return {
    fields: [field("Who or what", subject), field("From", start), field("To", end)],
    read: () => ({
      facts: [{ kind: "absence", subject: subject.value, start: start.value, end: end.value }],
    }),
  };
}

function more({ state }) {
  const of = (...kinds) => state.agents.filter(({ kind }) => kinds.includes(kind));
  const types = [...new Set([...of("robot"), ...of("carrier", "tool")].map(({ type }) => type))];
  const label = (name) => spaced(types.includes(name) ? name : `person like ${name}`);
  const like = choice([...types, ...namesOf(of("human"))], label);
  return { fields: [field("Of", like)], read: () => ({ more: [like.value] }) };
}

function order({ layout }) {
  const [product, name] = [choice(layout.catalogue), text("", "Its number")];
  const quantity = number(1, { min: 1, max: layout.max_products });
  const due = text("", "2027-03-02 14:00, or 8 h");
  const weight = number(1, { min: 0.001, step: "any" });
  const inputs = { Product: product, Quantity: quantity, Due: due, Weight: weight, Name: name };
  const terms = () => ({ name: name.value.trim(), due: due.value, weight: weight.valueAsNumber });
  return {
    fields: Object.entries(inputs).map(([label, input]) => field(label, input)),
    read: () => ({ orders: [{ items: { [product.value]: quantity.valueAsNumber }, ...terms() }] }),
  };
}

const KINDS = { Overtime: overtime, "Down or away": absence, "One more": more, "Rush order": order };

/** `compare` takes the changes and gives the answer, or nothing. `adopt` takes that. */
export function askWhatIf(page, compare, adopt) {
  const [list, answer] = [h("div", { class: "changes" }), h("div", { role: "status" })];
  const comparing = h("button", { class: "primary" }, "Compare");
  const adopting = button("Adopt", "adopt", { class: "primary", hidden: true });
  const readers = new Map(); // by the element of each change
  let [edits, made] = [0, null];
  const showAnswer = (comparison, words) => {
    made = comparison;
    adopting.hidden = !made?.adopt;
    comparing.disabled = !readers.size || words === WORKING;
    comparing.className = adopting.hidden ? "primary" : "";
    const note = words && h("p", { class: "quiet" }, words);
    show(answer, made ? comparisonView(made, page.clock) : note);
  };
  const changed = () => {
    edits += 1;
    showAnswer(null, !readers.size && "Choose one or more changes to try.");
  };
  const hasShifts = [...page.state.agents, ...page.state.machines].some((a) => a.attendance);
  const offered = Object.keys(KINDS).filter((kind) => hasShifts || kind !== "Overtime");
  const adding = offered.map((kind) => button(kind, "addChange", { "data-kind": kind }));
  const content = [h("div", { class: "buttons kinds" }, adding), list, clockNote(page.clock), answer];
  const form = open("What if", content, [closer(), comparing, adopting], "wide what-if");
  changed();
  form.oninput = changed;
  form.onsubmit = async (event) => {
    event.preventDefault();
    const [asked, parts] = [edits, [...readers.values()].map((read) => read())];
    const all = (key) => [key, parts.flatMap((part) => part[key] ?? [])];
    showAnswer(null, WORKING);
    const comparison = await compare(Object.fromEntries(["facts", "orders", "more"].map(all)));
    if (asked !== edits) return;
    showAnswer(comparison);
    (comparison ? answer : form.lastChild).scrollIntoView();
  };
  onAction(form, {
    addChange({ kind }) {
      const { fields, read } = KINDS[kind](page);
      const remove = button("×", "removeChange", { "aria-label": `Remove: ${kind}` });
      const element = h("fieldset", {}, h("legend", {}, kind), fields, remove);
      remove.onclick = () => {
        readers.delete(element);
        element.remove();
        changed();
      };
      readers.set(element, read);
      list.append(element);
      changed();
    },
    adopt: () => adopt(made),
  });
}

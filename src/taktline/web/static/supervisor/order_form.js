// The forms for an order: a new one, which can first be quoted, and a change to one.

import { button, h, onAction, option, pill, show } from "../shared/dom.js";
import { newId } from "../shared/server.js";
import { counted, spaced } from "../shared/words.js";
import { finishWords } from "./board.js";
import { ask, clockNote, closer, field, open } from "./dialogs.js";
import { table } from "./listing.js";

const MOST_DELAYS = 8;
const MOST_ITEMS = 20; // a request has a limit to its size
const WORKING = "The planner is working it out, with all open orders. That can take some seconds…";

const dateField = () => h("input", { type: "datetime-local", max: "9999-12-31T23:59" });
const dateIn = ({ value }) => value.replace("T", " ");
const weightField = (value) =>
  h("input", { type: "number", min: 0.001, step: "any", value, required: true });
const quantityField = (value, max) =>
  h("input", { type: "number", min: 1, max, value, required: true });

/** For an order that began before it was entered: how far each of its products has come. */
function progressFields(steps) {
  const lines = h("div", { class: "lines" });
  const known = new Map(); // by product, so that what was typed outlasts a change of the others
  const lineFor = (product) => {
    const options = steps[product].map((each) => option(each, spaced(each)));
    const step = h("select", {}, option("", "No step", true), options);
    const done = h("input", { type: "number", min: 0, value: 0, required: true });
    const fields = [field(`Step of ${spaced(product)}`, step), field("Done", done)];
    return { step, done, element: h("div", {}, fields) };
  };
  const note = "Done counts the pieces that have passed the step. With no step, they are finished.";
  const parts = [h("summary", {}, "It has begun"), lines, h("small", { class: "quiet" }, note)];
  return {
    element: Object.keys(steps).length > 0 && h("details", {}, parts),
    follow(products) {
      const routed = products.filter((product) => Object.hasOwn(steps, product));
      for (const product of routed) known.set(product, known.get(product) ?? lineFor(product));
      const wanted = routed.map((product) => known.get(product).element);
      const isShown = (element, place) => element === lines.children[place];
      if (wanted.length !== lines.children.length || !wanted.every(isShown)) {
        lines.replaceChildren(...wanted);
      }
    },
    read(products) {
      const given = [...known].filter(([product]) => products.includes(product));
      const entries = given.map(([product, { step, done }]) => [
        product,
        { step: step.value, done: done.valueAsNumber },
      ]);
      return Object.fromEntries(entries.filter(([, { step, done }]) => step || done));
    },
  };
}

/** `submit` and `quote` take the order. `quote` gives the answer, or nothing if it failed. */
export function askNewOrder({ layout, clock }, submit, quote) {
  const name = h("input", { placeholder: "Its number, if left empty" });
  const [due, release, weight] = [dateField(), dateField(), weightField(1)];
  const [lines, answer] = [h("div", { class: "lines" }), h("div", { role: "status" })];
  const addLine = () => {
    if (lines.children.length >= MOST_ITEMS) return;
    const chosen = [...lines.querySelectorAll("select")].map(({ value }) => value);
    const next = layout.catalogue.find((product) => !chosen.includes(product));
    const options = layout.catalogue.map((each) => option(each, spaced(each), each === next));
    const product = h("select", {}, options);
    const remove = button("×", "removeLine", { "aria-label": "Remove this product" });
    const quantity = quantityField(1, layout.max_products);
    lines.append(h("div", {}, field("Product", product), field("Quantity", quantity), remove));
    remove.onclick = () => {
      remove.parentElement.remove();
      changed();
    };
    product.focus();
  };
  // With one product there is nothing to choose, and the file's usual quantity is offered.
  const [only] = layout.catalogue.length === 1 ? layout.catalogue : [];
  const usual = quantityField(layout.products, layout.max_products);
  const progress = progressFields(layout.steps);
  const quantities = () => {
    const items = new Map(only ? [[only, usual.valueAsNumber]] : []);
    for (const line of lines.children) {
      const [product, quantity] = line.querySelectorAll("select, input");
      items.set(product.value, (items.get(product.value) ?? 0) + quantity.valueAsNumber);
    }
    return Object.fromEntries(items);
  };
  const order = () => {
    const items = quantities();
    const reached = progress.read(Object.keys(items));
    const terms = { due: dateIn(due), release: dateIn(release), weight: weight.valueAsNumber };
    return { name: name.value.trim(), items, reached, ...terms };
  };
  let key = newId(); // submitting again after a lost answer gives the same order
  let awaited = null; // the key whose quote is being worked out
  const changed = () => {
    key = newId();
    show(answer);
    progress.follow(Object.keys(quantities()));
  };
  if (!only) addLine();
  changed();
  const content = [
    field("Name", name),
    only
      ? field(`Quantity of ${spaced(only)}`, usual)
      : [lines, button("Add a product", "addLine", { class: "aside" })],
    progress.element,
    h("div", { class: "pair" }, field("Due", due), field("Not before", release)),
    clockNote(clock),
    field("Weight", weight, "An order of weight 3 counts three times as much when it is late."),
    answer,
  ];
  const buttons = [
    closer(),
    button("When would it be done?", "quote"),
    h("button", { class: "primary" }, "Submit order"),
  ];
  const form = open("New order", content, buttons, "form");
  form.oninput = changed;
  form.onsubmit = (event) => {
    event.preventDefault();
    submit({ ...order(), key: `page-${key}` });
  };
  onAction(form, {
    addLine() {
      addLine();
      changed();
    },
    async quote() {
      if (!form.reportValidity() || awaited === key) return;
      const [asked, wanted] = [(awaited = key), order()];
      show(answer, h("p", { class: "quiet" }, WORKING));
      const quoted = await quote(wanted);
      if (asked !== key) return;
      awaited = null;
      show(answer, quoted && quoteWords(quoted, Boolean(wanted.due), clock));
      form.lastChild.scrollIntoView({ block: "nearest" });
    },
  });
}

function quoteWords(quote, hasDue, clock) {
  const { finish, late_by: late, why, delays } = quote;
  const verdict = late ? `, ${clock.lasts(late)} late.` : hasDue ? ", on time." : ".";
  const headline =
    finish === null
      ? "No finish is in sight."
      : ["It would be done at ", finishWords(quote, clock), verdict];
  const row = (delay) => [
    delay.order,
    delay.finish < 0 ? "–" : clock.lasts(delay.by),
    delay.finish < 0 ? "None in sight" : clock.at(delay.finish),
    delay.late_by > 0 && pill(`${clock.lasts(delay.late_by)} late`, "error"),
  ];
  const listed = delays.slice(0, MOST_DELAYS).map(row);
  const others = delays.length ? counted(delays.length, "other order") : "no other order";
  const worst = delays.length > MOST_DELAYS ? ` These ${MOST_DELAYS} would fare worst.` : "";
  return h(
    "div",
    { class: "quote" },
    h("p", {}, h("b", {}, headline), " ", (late > 0 || finish === null) && spaced(why)),
    h("p", {}, `It would delay ${others}.${worst}`),
    listed.length > 0 && table("delays", ["Order", "Later by", "Finish", "Lateness"], listed),
  );
}

export function askAmendment(order, { layout, clock }, submit) {
  const [due, weight] = [dateField(), weightField(order.weight)];
  const noDue = h("input", { type: "checkbox" });
  const quantities = order.items.map((item) => [
    item.product,
    quantityField(item.quantity, layout.max_products),
  ]);
  const was = order.due === null ? "It has none now." : `Empty keeps ${clock.at(order.due)}.`;
  const content = [
    quantities.map(([product, input]) => field(`Quantity of ${spaced(product)}`, input)),
    field("Due", due, was),
    order.due !== null && h("label", { class: "tick" }, noDue, "Remove the due date"),
    clockNote(clock),
    field("Weight", weight),
  ];
  // Someone else may have changed the rest since this form was opened.
  const isEdited = (input) => input.valueAsNumber !== Number(input.defaultValue);
  ask(`Change ${order.name}`, content, "Change order", () => {
    const edited = quantities.filter(([, input]) => isEdited(input));
    const items = Object.fromEntries(edited.map(([name, input]) => [name, input.valueAsNumber]));
    submit({
      ...(edited.length > 0 && { items }),
      ...((noDue.checked || due.value) && { due: noDue.checked ? "none" : dateIn(due) }),
      ...(isEdited(weight) && { weight: weight.valueAsNumber }),
    });
  });
}

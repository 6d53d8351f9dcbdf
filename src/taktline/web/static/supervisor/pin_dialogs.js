// The dialogs that set a pin or a freeze. Each shows the cost before it can be confirmed.

import { h, option, show } from "../shared/dom.js";
import { newId } from "../shared/server.js";
import { spaced } from "../shared/words.js";
import { isOpen } from "./board.js";
import { comparisonView } from "./comparison.js";
import { clockNote, closer, field, open } from "./dialogs.js";
import { pinsOn, removeButton } from "./pins.js";

const PRICE = "Show the cost";
const WORKING = "The planner is working it out, with all open orders. That can take some seconds…";
const KINDS = {
  next: "Put it next in a queue",
  on: "Pin it to a machine or a person",
  hold: "Hold it",
};

const timeInput = (more) =>
  h("input", { maxlength: 100, placeholder: "2 h, or 14:30, or 2027-03-02 06:00", ...more });

/** Keeps what was chosen, if it is still on offer. */
function offer(select, names, none, chosen = select.value) {
  const options = names.map((name) => option(name, spaced(name), name === chosen));
  select.replaceChildren(...(none ? [option("", none)] : []), ...options);
}

/** `terms()` reads the fields. `calls.cost` gives the answer, or nothing if it failed. */
function openPriced(title, fields, label, terms, { clock }, calls) {
  const [answer, go] = [h("div", { role: "status" }), h("button", { class: "primary" }, PRICE)];
  const form = open(title, [fields, answer], [closer(), go], "pin");
  let [priced, awaited] = [null, null];
  form.oninput = () => {
    priced = awaited = null;
    show(answer);
    show(go, PRICE);
    show(form.querySelector(".problem"));
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (priced) return calls.set(priced);
    if (awaited) return;
    const asked = (awaited = { ...terms(), key: `page-${newId()}` });
    show(answer, h("p", { class: "quiet" }, WORKING));
    const result = await calls.cost(asked);
    if (asked !== awaited) return;
    awaited = null;
    if (!result) return show(answer);
    priced = asked;
    answer.replaceChildren(
      h("p", {}, h("b", {}, spaced(result.message))),
      ...result.replaces.map((words) => h("p", {}, `It replaces: ${spaced(words)}`)),
      comparisonView(result.cost, clock),
    );
    show(go, label);
    form.lastChild.scrollIntoView({ block: "nearest" });
  };
  return form;
}

export function askFreeze(page, calls) {
  const until = timeInput({ required: true, autofocus: true, value: "2 h" });
  const note = "Each job that is to begin before then keeps its machine, its person and its turn.";
  const fields = [field("Until", until, note), clockNote(page.clock)];
  const terms = () => ({ kind: "freeze", until: until.value });
  openPriced("Freeze the next hours", fields, "Set the freeze", terms, page, calls);
}

/** Menus for any job of an open order, also one that is too far ahead for the schedule. */
function jobMenus({ orders = [], layout }, changed) {
  const [order, product, step] = [1, 2, 3].map(() => h("select", { required: true }));
  const opened = orders.filter(isOpen);
  const withParts = (name) => [name, ...(layout.subassemblies[name] ?? []).flatMap(withParts)];
  const chosen = () => opened.find(({ name }) => name === order.value);
  const follow = () => {
    const made = chosen()?.items.flatMap((item) => withParts(item.product));
    offer(product, [...new Set(made)]);
    offer(step, layout.steps[product.value] ?? []);
  };
  order.append(...opened.map(({ name }) => option(name, name)));
  follow();
  const element = h("div", { class: "pair" }, field("Order", order), field("Product", product));
  element.append(field("Step", step));
  element.oninput = () => {
    follow();
    changed();
  };
  const read = () => ({
    id: chosen()?.id,
    order: order.value,
    product: product.value,
    step: step.value,
  });
  return { element, read };
}

/** `clicked` is a planned job, with the machine or the person in whose row it stands, or empty. */
export async function askPin(clicked, page, calls) {
  const kind = h("select", { autofocus: Boolean(clicked.step) });
  const [machine, person, until] = [h("select"), h("select"), timeInput()];
  const standing = h("div", { class: "standing" });
  const place = [field("Machine", machine), field("Person", person)];
  const time = field("Until", until, "Empty holds it until you remove the pin.");
  const menus = !clicked.step && jobMenus(page, () => load());
  const read = () => (menus ? menus.read() : clicked);
  const job = () => ({ order: read().order, product: read().product, step: read().step });
  let asked;

  function arrange() {
    const isHold = kind.value === "hold";
    place[0].hidden = isHold || machine.length < 2;
    place[1].hidden = isHold || person.length < 2;
    time.hidden = !isHold;
  }

  async function load() {
    const own = (asked = job());
    const choices = own.step && (await calls.choices(own));
    if (own !== asked) return;
    const { machines = [], people = [] } = choices || {};
    const only = machines.length === 1 ? machines[0] : "";
    offer(machine, machines, "Any", machines.includes(clicked.machine) ? clicked.machine : only);
    offer(person, people, "Anyone", clicked.person);
    const kinds = machines.length + people.length ? Object.keys(KINDS) : ["hold"];
    kind.replaceChildren(...kinds.map((each) => option(each, KINDS[each], each === kind.value)));
    const row = (pin) => h("p", {}, spaced(`${pin.message} ${pin.why} `), removeButton(pin));
    show(standing, pinsOn({ ...own, order_id: Number(read().id) }, page).map(row));
    arrange();
  }

  const terms = () => ({
    ...job(),
    kind: kind.value,
    ...(kind.value === "hold"
      ? { until: until.value }
      : { machine: machine.value, person: person.value }),
  });
  kind.append(option("next", KINDS.next));
  kind.oninput = arrange;
  arrange();
  const { order, product, step } = clicked;
  const title = menus ? "New pin" : `Order ${order}: step ${spaced(step)} of ${spaced(product)}`;
  const where = h("div", { class: "pair" }, place, time);
  const fields = [menus && menus.element, standing, field("What to do", kind), where];
  openPriced(title, fields, "Set the pin", terms, page, calls);
  await load();
}

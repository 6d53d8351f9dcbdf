// A part wherever it is listed, and the dialogs that reject, split, book or correct it.

import { button, h, option, pill } from "../shared/dom.js";
import { newId } from "../shared/server.js";
import { listed, lotWords, sentence, spaced } from "../shared/words.js";
import { ask, closer, field, open, piecesInput } from "./dialogs.js";
import { orderChip } from "./marks.js";

const TONES = { scrap: "error", rework: "warning" };

export const isInAStep = ({ stage }) =>
  ["working", "running", "awaits_unloading", "paused"].includes(stage);

const liesStill = ({ stage }) => ["ready", "queued", "paused"].includes(stage);

/** Scrap is final, and a kit has no steps. */
export const canBeCorrected = ({ is_kit: isKit, verdict }) => !isKit && verdict !== "scrap";

export function correctButton({ name, product, step, area }, withName = false) {
  const details = { "data-part": name, "data-product": product, "data-step": step };
  const label = `Correct ${name}`;
  return button(withName ? label : "Correct", "correct", {
    ...details,
    "data-area": area,
    "aria-label": label,
  });
}

export function partRow(part, clock, where = "") {
  const { name, order_id: id, quantity, is_kit: isKit, back_to: backTo, verdict } = part;
  const back = verdict ? "" : backTo;
  const mayPart = quantity > 1 && liesStill(part);
  const details = { "data-part": name, "data-quantity": quantity, "data-parts": mayPart };
  const act = (label, action, more) =>
    button(label, action, { ...details, "aria-label": `${label} ${name}`, ...more });
  const remarks = [stageWords(part, clock), where, part.tools.length > 0 && listed(part.tools)];
  const mark = verdict && [" ", pill(sentence(verdict), TONES[verdict])];
  return h(
    "tr",
    {},
    h("th", { scope: "row", title: name }, orderChip(id), name),
    h(
      "td",
      {},
      `${lotWords(part)}${isKit ? " kit" : ""} `,
      h("span", { class: "quiet" }, remarks.filter(Boolean).join(" · ")),
      mark,
      part.deadline >= 0 && [" ", deadlineMark(part, clock)],
    ),
    h(
      "td",
      { class: "acts" },
      part.may_go_out && act("Book out", "sendOut"),
      ["outgoing", "away"].includes(part.stage) && act("Book back", "comeBack"),
      canBeCorrected(part) && [
        mayPart && act("Split", "split"),
        correctButton(part),
        act("Reject", "reject", { "data-back": back }),
      ],
    ),
  );
}

const deadlineMark = ({ deadline }, clock) =>
  pill(`Begin by ${clock.at(deadline)}`, deadline < clock.now ? "error" : "warning");

function stageWords({ stage, passed, ready_at: readyAt, supplier, ...part }, clock) {
  const [step, through] = [spaced(part.step), passed ? `, ${passed} through` : ""];
  if (stage === "outgoing") return `to be sent${supplier && ` to ${spaced(supplier)}`} for ${step}`;
  if (stage === "away") {
    return `away${supplier && ` at ${spaced(supplier)}`} for ${step}, due back ${clock.at(readyAt)}`;
  }
  if (stage === "paused") return `paused in ${step}${through}`;
  if (stage === "ready" && readyAt > clock.now) return `must lie until ${clock.at(readyAt)}`;
  if (stage === "moving") return step ? `on its way to ${step}` : "on its way";
  if (stage === "awaits_unloading") return "to be unloaded";
  if (["working", "running"].includes(stage)) return `in ${step}${through}`;
  return step ? `waits for ${step}${through}` : "waits to be moved";
}

/** `parts` is given if some of the lot's pieces can be taken off it now. */
export function askReject({ part, back, quantity, parts }, submit) {
  const id = newId();
  const count = parts !== undefined && piecesInput(1, quantity, null, { autofocus: true });
  const choice = (label, value, look) => h("button", { class: look, value }, label);
  const rework = back ? ` Rework begins at ${spaced(back)}.` : "";
  const buttons = [
    closer("Keep it", { autofocus: !count }),
    back && choice("Rework", "rework"),
    choice("Scrap", "scrap", "danger"),
  ];
  const text = `Scrap is final: the part is made again, from new material.${rework}`;
  const all = `This rejects all ${quantity} pieces. To reject a few, wait until it lies still.`;
  const content = [
    h("p", {}, text),
    count ? field(`How many of its ${quantity} pieces`, count) : quantity > 1 && h("b", {}, all),
  ];
  const form = open(`Reject ${part}?`, content, buttons);
  // Enter would choose between scrap and rework unseen.
  form.onkeydown = (event) => {
    if (event.target === count && event.key === "Enter") event.preventDefault();
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    const [outcome, pieces] = [event.submitter.value, count ? count.valueAsNumber : 0];
    const key = `page-${id}-${outcome}-${pieces}`;
    submit({ kind: "reject", part, outcome, count: pieces, key });
  };
}

export function askSplit({ part, quantity }, submit) {
  const [id, count] = [newId(), piecesInput(1, quantity - 1, null, { autofocus: true })];
  const text = "They become a lot of their own. Those that are through the step go first.";
  const content = [field(`How many of its ${quantity} pieces`, count), h("p", {}, text)];
  ask(`Split ${part}`, content, "Split the lot", () =>
    submit({ part, pieces: count.valueAsNumber, key: `page-${id}-${count.value}` }),
  );
}

export function askSendOut({ part }, submit) {
  const content = h("p", {}, "The time of its outside step counts from now.");
  ask(`Is ${part} leaving now?`, content, "It has left", () => submit({ part }));
}

export function askComeBack({ part, quantity }, submit) {
  const [id, scrap] = [newId(), piecesInput(0, quantity, 0)];
  const content = field(`Bad or missing, of ${quantity}`, scrap, "These are made again.");
  ask(`Is ${part} back?`, content, "It is back", () =>
    submit({ part, scrap: scrap.valueAsNumber, key: `page-${id}-${scrap.value}` }),
  );
}

export function askCorrection({ part, product, step, area }, { layout, areas }, submit) {
  const next = h(
    "select",
    { autofocus: true },
    layout.steps[product].map((name) => option(name, sentence(spaced(name)), name === step)),
    option("", "Nothing: all its steps are done", !step),
  );
  const where = h(
    "select",
    {},
    option("", `Where the record has it${areas.has(area) ? ` (${areas.get(area)})` : ""}`),
    [...areas].map(([name, label]) => option(name, `At ${label}`)),
  );
  const content = [
    h("p", {}, "Say what is true of the part now. Work on it is called off, and planned again."),
    field("It waits for", next),
    areas.size > 0 && field("It lies", where),
  ];
  const id = newId(); // sending it again after a lost answer counts once
  ask(`Correct ${part}`, content, "Correct the record", () => {
    const key = `page-${id}-${next.selectedIndex}-${where.selectedIndex}`;
    submit({ part, step: next.value, area: where.value, key });
  });
}

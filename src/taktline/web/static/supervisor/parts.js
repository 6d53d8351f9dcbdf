// A part wherever it is listed, and the dialogs that reject it or correct its record.

import { button, h, option, pill } from "../shared/dom.js";
import { newId } from "../shared/server.js";
import { sentence, spaced } from "../shared/words.js";
import { ask, closer, field, open } from "./dialogs.js";
import { orderChip } from "./marks.js";

const TONES = { scrap: "error", rework: "warning" };

export const isInAStep = ({ stage }) => ["working", "running", "awaits_unloading"].includes(stage);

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

export function partRow(part, where = "") {
  const { name, order_id: id, product, is_kit: isKit, back_to: backTo, verdict } = part;
  const back = verdict ? "" : backTo;
  const details = { "data-part": name, "data-back": back, "aria-label": `Reject ${name}` };
  const mark = verdict && [" ", pill(sentence(verdict), TONES[verdict])];
  return h(
    "tr",
    {},
    h("th", { scope: "row", title: name }, orderChip(id), name),
    h(
      "td",
      {},
      `${spaced(product)}${isKit ? " kit" : ""} `,
      h("span", { class: "quiet" }, spaced(stageWords(part)), where && ` · ${where}`),
      mark,
    ),
    h("td", {}, canBeCorrected(part) && [correctButton(part), button("Reject", "reject", details)]),
  );
}

function stageWords({ stage, step }) {
  if (stage === "moving") return step ? `on its way to ${step}` : "on its way";
  if (stage === "awaits_unloading") return "to be unloaded";
  if (["working", "running"].includes(stage)) return `in ${step}`;
  return step ? `waits for ${step}` : "waits to be moved";
}

export function askReject({ part, back }) {
  const key = `page-${newId()}`;
  const choice = (label, outcome, look) =>
    button(label, "confirmReject", {
      class: look,
      "data-part": part,
      "data-outcome": outcome,
      "data-key": `${key}-${outcome}`,
    });
  const rework = back ? ` Rework begins at ${spaced(back)}.` : "";
  const buttons = [
    closer("Keep it", { autofocus: true }),
    back && choice("Rework", "rework"),
    choice("Scrap", "scrap", "danger"),
  ];
  const text = `Scrap is final: the part is made again, from new material.${rework}`;
  open(`Reject ${part}?`, h("p", {}, text), buttons);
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

// A work list for each station: the parts that are at it, and the steps that the plan has for it.

import { button, h } from "../shared/dom.js";
import { absenceWords, sentence, spaced } from "../shared/words.js";
import { Listing } from "./listing.js";
import { icon, orderChip } from "./marks.js";

/** `page` is read at each drawing, for the machines' states. */
export function stationLists(element, page) {
  return new Listing(element, {
    title: "Work lists",
    noun: "stations",
    size: 12,
    words: ({ name, parts, steps }) => [name, ...[...parts, ...steps].map(({ order }) => order)],
    render: (stations) =>
      h(
        "div",
        { class: "stations" },
        stations.map((station) => stationCard(station, page)),
      ),
  });
}

function stationCard({ name, parts, more_parts: more, steps }, { state, clock, areas }) {
  const machine = state.machines.find((each) => each.name === name);
  const title = machine ? spaced(name) : `By hand${name && ` at ${areas.get(name) ?? name}`}`;
  const stepRow = ({ start, order_id: id, order, step, product, agent }) =>
    h(
      "tr",
      {},
      h("td", { class: "time" }, start <= clock.now ? "Now" : clock.at(start)),
      h("th", { scope: "row", title: order }, orderChip(id), order),
      h("td", {}, `${spaced(step)} · ${spaced(product)}`),
      h("td", { class: "quiet" }, spaced(agent)),
    );
  const list = (heading, rows) => [h("h4", {}, heading), h("table", {}, h("tbody", {}, rows))];
  return h(
    "section",
    { "aria-label": sentence(title) },
    h("h3", {}, machine && icon(machine, 20), sentence(title), machine && status(machine, clock)),
    parts.length > 0 && list("Parts here or on their way", parts.map(partRow)),
    more > 0 && h("small", { class: "quiet" }, `And ${more} more.`),
    steps.length
      ? list("Plan", steps.map(stepRow))
      : h("p", { class: "quiet" }, "Nothing is planned."),
  );
}

function status(machine, clock) {
  const pill = (text, tone = "") => h("span", { class: `pill ${tone}` }, text);
  if (machine.status === "out") return pill("Out of service", "error");
  const absence = absenceWords(machine.attendance, clock);
  if (absence) return pill(absence, "warning");
  if (machine.status !== "busy") return pill("Idle");
  return machine.doing === "wait" ? pill("Waiting") : pill("At work", "good");
}

export function partRow(part) {
  const { name, order_id: id, product, is_kit: isKit, back_to: backTo } = part;
  const details = { "data-part": name, "data-back": backTo, "aria-label": `Reject ${name}` };
  return h(
    "tr",
    {},
    h("th", { scope: "row", title: name }, orderChip(id), name),
    h("td", {}, `${spaced(product)}${isKit ? " kit" : ""}`),
    h("td", { class: "quiet" }, spaced(stageWords(part))),
    h("td", {}, !isKit && button("Reject", "reject", details)),
  );
}

function stageWords({ stage, step }) {
  if (stage === "moving") return step ? `on its way to ${step}` : "on its way";
  if (stage === "awaits_unloading") return "to be unloaded";
  if (["working", "running"].includes(stage)) return `in ${step}`;
  return step ? `waits for ${step}` : "waits to be moved";
}

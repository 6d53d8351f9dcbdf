// A work list for each station: the parts that are at it, and the steps that the plan has for it.

import { h, pill, plainTable } from "../shared/dom.js";
import { absenceWords, lotWords, sentence, spaced } from "../shared/words.js";
import { outWords } from "./actors.js";
import { Listing } from "./listing.js";
import { icon, orderChip } from "./marks.js";
import { isInAStep, partRow } from "./parts.js";
import { pinButton, pinPill, pinsOn } from "./pins.js";

const MOST_PARTS = 12;

const partWords = ({ name, verdict }) => `${name} ${verdict}`;

/** It lists stations, and areas whose parts have no station yet. Only a station has `steps`. */
export function stationLists(element, page) {
  return new Listing(element, {
    title: "Work lists",
    noun: "stations",
    size: 12,
    words: ({ name, parts, steps = [] }) => [
      name,
      ...parts.map(partWords),
      ...steps.map(({ order }) => order),
    ],
    render: (places, isSought) =>
      h(
        "div",
        { class: "stations" },
        places.map((place) => placeCard(place, (part) => isSought([partWords(part)]), page)),
      ),
  });
}

function placeCard({ name, parts, steps, is_outside: isOutside }, isSought, page) {
  const { state, clock, areas } = page;
  const machine = steps && state.machines.find((each) => each.name === name);
  const at = name && ` at ${areas.get(name) ?? name}`;
  const firm = isOutside && (name === "outside" ? "Outside" : `Outside, at ${spaced(name)}`);
  const title = machine ? spaced(name) : firm || `${steps ? "By hand" : "Waiting"}${at}`;
  const rank = (part) => 4 * isSought(part) + 2 * Boolean(part.verdict) + isInAStep(part);
  const listed = parts.toSorted((a, b) => rank(b) - rank(a)).slice(0, MOST_PARTS);
  const more = parts.length - listed.length;
  const stepRow = ({ start, order_id: id, order, step, setup, agent, team, ...lot }) =>
    h(
      "tr",
      {},
      h("td", { class: "time" }, start <= clock.now ? "Now" : clock.at(start)),
      h("th", { scope: "row", title: order }, orderChip(id), order),
      h(
        "td",
        {},
        `${spaced(step)} · ${lotWords(lot)}`,
        setup > 0 && h("span", { class: "quiet" }, ` · setup ${clock.lasts(setup)}`),
        pinsOn({ ...lot, order_id: id, step, start }, page).map((pin) => [" ", pinPill(pin)]),
      ),
      h("td", { class: "quiet" }, spaced(team.join(", ") || agent)),
      h("td", {}, pinButton({ ...lot, order_id: id, order, step }, name)),
    );
  const pills = machine && status(machine, parts, clock);
  const list = (heading, rows) => [h("h4", {}, heading), plainTable(rows)];
  return h(
    "section",
    { "aria-label": sentence(title) },
    h("h3", {}, machine && icon(machine, 20), sentence(title), pills),
    parts.length > 0 &&
      list(
        steps ? "Parts here or on their way" : "Parts with no station yet",
        listed.map((part) => partRow(part, clock)),
      ),
    more > 0 && h("small", { class: "quiet" }, `And ${more} more. Search for one by its name.`),
    steps?.length > 0 && list("Plan", steps.map(stepRow)),
    steps?.length === 0 && h("p", { class: "quiet" }, "Nothing is planned."),
  );
}

function status(machine, parts, clock) {
  if (machine.status === "out") return pill(outWords(machine, clock), "error");
  const absence = absenceWords(machine.attendance, clock);
  if (absence) return pill(absence, "warning");
  const isKept = parts.some(({ stage }) => stage === "paused");
  if (machine.status !== "busy") return pill(isKept ? "Paused" : "Idle");
  return machine.doing === "wait" ? pill("Waiting") : pill("At work", "good");
}

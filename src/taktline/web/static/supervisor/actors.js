// The lists of the crew and of the machines, each row with its utilisation and its buttons.

import { button, h } from "../shared/dom.js";
import { absenceWords, listed, sentence, spaced, untilWords } from "../shared/words.js";
import { errandOf, errandWords, isOnlySent } from "./errands.js";
import { bar, icon, orderChip } from "./marks.js";
import { trafficWords } from "./traffic.js";

export function actorButton(label, action, { name }, more = {}) {
  return button(label, action, {
    "data-name": name,
    "aria-label": `${label}: ${spaced(name)}`,
    ...more,
  });
}

export function actorRow(actor, page) {
  const { state, layout, tasks, areas, clock } = page;
  const errand = isOnlySent(actor) && errandOf(actor, state);
  const busy = Math.round(actor.utilisation * 100);
  const doing =
    (errand && errandWords(errand, actor, page)) ||
    (actor.status !== "out" && trafficWords(actor)) ||
    (actor.status === "free" && absenceWords(actor.attendance, clock)) ||
    activity(actor, areas, clock);
  const task = actor.kind !== "machine" && tasks.known.has(actor.job) && actor.job;
  const [part] = actor.parts;
  const order = part && [!doing.includes(part.part) && part.order, part.verdict].filter(Boolean).join(" · ");
  const purpose = order || (task && tasks.label(task));
  const team = actor.team.length > 0 && `with ${listed(actor.team)}`;
  const held = errand && trafficWords(actor);
  const words = [doing, held, purpose !== doing && purpose, team].filter(Boolean).join(" · ");
  return h(
    "li",
    {},
    icon(actor),
    h(
      "div",
      { class: "line" },
      h("b", {}, sentence(spaced(actor.name))),
      h(
        "div",
        { class: "buttons" },
        personButtons(actor, state.simulated),
        robotButtons(actor, layout),
        serviceButtons(actor),
      ),
    ),
    h(
      "div",
      { class: "line" },
      h(
        "p",
        { class: "doing quiet", title: words },
        part ? orderChip(part.order_id) : task && tasks.chip(task),
        words,
      ),
      h(
        "span",
        { class: "use", role: "img", "aria-label": `Busy ${busy}% of the time` },
        bar(actor.utilisation),
        h("small", {}, `${busy}%`),
      ),
    ),
  );
}

export const outWords = (actor, clock) => `Out of service ${untilWords(actor, clock)}`.trim();

/** A zone or the alarm has taken the robot from its place of work. It returns by itself. */
export const isOnlyAway = ({ kind, holds }) => kind === "robot" && holds.join() === "away";

function activity(actor, areas, clock) {
  const { status, say, doing, holds, area, kind } = actor;
  const reasons = holds.map(spaced).join(", ");
  if (status === "out" && kind === "carrier") return "Stranded: its holder has stopped";
  if (isOnlyAway(actor)) return "Away from its work";
  if (status === "out") return `${outWords(actor, clock)}: ${reasons}`;
  const at = areas.has(area) ? ` at ${areas.get(area)}` : "";
  if (status === "parked") return `Parked${at}`;
  if (status !== "busy") return kind === "machine" ? "Idle" : `Free${at}`;
  if (kind === "machine" && doing === "work") return say || "A person works at it";
  if (actor.team_awaited.length) return `Waits for ${listed(actor.team_awaited)}`;
  const waiting = ["carrier", "tool"].includes(kind) ? "In use" : "Waiting";
  const step = (doing === "wait" && !["human", "machine"].includes(kind)) || !say ? waiting : say;
  return holds.length ? `Leaving after this task. ${step}` : step;
}

function personButtons(actor, simulated) {
  if (actor.kind !== "human") return null;
  const role = actor.signed_in ? ["Hand back", "sign_out"] : ["Take over", "takeOver"];
  const step = { "data-command": actor.last_done_id, "data-say": actor.last_done };
  return [
    actor.last_done_id && actorButton("Undo", "take_back", actor, step),
    simulated && actorButton(...role, actor),
    actorButton("Link", "link", actor),
  ];
}

function robotButtons(actor, { has_lanes: hasLanes, has_charger: hasCharger }) {
  if (actor.kind !== "robot") return null;
  const maySend = !actor.holds.length || isOnlySent(actor);
  return [
    actor.holds.includes("errand") && actorButton("Call off", "callOff", actor),
    maySend && hasLanes && actorButton("Send", "send", actor),
    maySend && hasCharger && actorButton("Charge", "charge", actor),
  ];
}

function serviceButtons(actor) {
  if (actor.kind === "carrier")
    return actor.status === "out" && actorButton("Say where", "place", actor);
  if (actor.holds.length === 1 && actor.holds[0] === "load") return null;
  if (actor.holds.includes("leftovers")) return button("Confirm clear", "clear");
  if (isOnlySent(actor) || isOnlyAway(actor) || (!actor.holds.length && actor.status !== "out"))
    return actorButton("Take out", "take_out", actor);
  return [
    actorButton("Until", "expect", actor),
    actorButton("Return", "return", actor),
    actor.status !== "out" && actorButton("Stop now", "stop", actor),
  ];
}

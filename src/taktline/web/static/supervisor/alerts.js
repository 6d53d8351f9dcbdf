// Alerts: what is wrong, what to do, and the button for it where there is one.

import { button, h, unbroken } from "../shared/dom.js";
import { actorButton, isOnlyAway } from "./actors.js";
import { tryAgain } from "./closures.js";
import { isOnlySent } from "./errands.js";
import { factButtons } from "./future.js";
import { holdsMachine } from "./loose_ends.js";
import { canBeCorrected, correctButton, isInAStep } from "./parts.js";
import { removeButton } from "./pins.js";

const LOST = {
  error: true,
  message: "The connection is lost, so this is not up to date.",
  advice: "The page reconnects by itself. If it does not, check that Taktline is running.",
};

export function alertRows({ state, connected, stations, future, pins }) {
  const alerts = state.alerts.filter(({ key }) => key !== "stand clear"); // it has the banner
  return (connected ? alerts : [LOST]).map((alert) => {
    const { error, message, advice } = alert;
    const headline = unbroken(`${error ? "Error" : "Warning"}: ${message} `);
    const pin = pins.find(({ id }) => alert.key === `pin ${id}`);
    const remedies = pin ? removeButton(pin) : remediesFor(alert, state, stations.stations, future);
    return h(
      "li",
      { class: error ? "error" : "warning" },
      h("p", {}, h("b", {}, headline), advice),
      h("div", { class: "buttons" }, remedies),
    );
  });
}

function remediesFor({ key, actor: name }, state, stations, future) {
  if (key === "factory changed") return button("Preview", "update");
  const door = state.doors.find(({ name }) => key === `${name} door`);
  if (door) return tryAgain(door.name);
  const overdue = future.find(({ id }) => key === `delivery ${id}`);
  if (overdue) return factButtons(overdue);
  const outside = stations.flatMap(({ parts }) => parts).find((it) => key === `outside ${it.name}`);
  if (outside) {
    return button("Book back", "comeBack", {
      "data-part": outside.name,
      "data-quantity": outside.quantity,
    });
  }
  if (["leftovers", `${name} leftovers`].includes(key)) return button("Confirm clear", "clear");
  if (key === `${name} blocked`) {
    const parts = stations.find((station) => station.name === name)?.parts ?? [];
    return corrections(parts.filter(isInAStep));
  }
  const problem = state.problems.find((each) => key === `problem ${each.key}`);
  if (problem) {
    return [
      corrections(problem.on_floor),
      holdsMachine(problem, state) && actorButton("Until", "expect", { name: problem.machine }),
      button("Settle", "settle", { "data-key": problem.key }),
    ];
  }
  const open = state.off_shift.find(({ actor }) => key === `${actor} off shift`);
  if (open) {
    const [who, step] = [{ name: open.actor }, { "data-command": open.id, "data-say": open.say }];
    return [
      open.id && actorButton("It is done", "done", who, step),
      actorButton("Hand over", "hand_over", who, step),
    ];
  }
  const actor = [...state.agents, ...state.machines].find((each) => each.name === name);
  if (!actor) return null;
  if (actor.kind === "carrier") return actorButton("Say where", "place", actor);
  if (isOnlySent(actor)) return actorButton("Call off", "callOff", actor);
  if (actor.holds.length && !isOnlyAway(actor)) {
    return [actorButton("Until", "expect", actor), actorButton("Return", "return", actor)];
  }
  const step = { "data-command": actor.command_id, "data-say": actor.say };
  return [
    actor.kind === "human" && actor.command_id && actorButton("It is done", "done", actor, step),
    actor.signed_in && actorButton("Hand back", "sign_out", actor),
  ];
}

const corrections = (parts) =>
  parts.filter(canBeCorrected).map((part) => correctButton(part, true));

// Alerts: what is wrong, what to do, and the button for it where there is one.

import { button, h } from "../shared/dom.js";
import { actorButton } from "./actors.js";

const LOST = {
  error: true,
  message: "The connection is lost, so this is not up to date.",
  advice: "The page reconnects by itself. If it does not, check that Taktline is running.",
};

export function alertRows(state, connected) {
  const actors = [...state.agents, ...state.machines];
  return (connected ? state.alerts : [LOST]).map(({ key, error, message, advice, actor: name }) => {
    const actor = actors.find((candidate) => candidate.name === name);
    return h(
      "li",
      { class: error ? "error" : "warning" },
      h("p", {}, h("b", {}, `${error ? "Error" : "Warning"}: ${message} `), advice),
      key === "leftovers" ? button("Confirm clear", "clear") : actor && remedyFor(actor),
    );
  });
}

function remedyFor(actor) {
  if (actor.kind === "carrier") return actorButton("Say where", "place", actor);
  if (actor.holds.length) return actorButton("Return", "return", actor);
  return actor.signed_in && actorButton("Hand back", "sign_out", actor);
}

// The button that has every robot stand clear, and the banner that shows while they do.

import { button, h } from "../shared/dom.js";
import { listed, sentence, spaced } from "../shared/words.js";
import { closer, open } from "./dialogs.js";
import { isClear } from "./traffic.js";

const NO_STOP = "This is no emergency stop.";

export const standClearButton = ({ layout, state }) =>
  layout.has_lanes &&
  button("Stand clear", "standClear", {
    "aria-disabled": String(state.stand_clear),
    title: NO_STOP,
  });

// In both dialogs the focus begins on the way back, so that a key that is held confirms nothing.
export function askStandClear() {
  const content = [
    h("p", {}, "Every robot drives out of the aisles and doors, and no task starts."),
    h("p", {}, h("b", {}, NO_STOP), " Robots keep moving until they are clear."),
  ];
  open("Have all robots stand clear?", content, [
    closer("Cancel", { autofocus: true }),
    button("Stand clear now", "confirmStandClear", { class: "danger" }),
  ]);
}

export function askResume() {
  open("Is the floor safe again?", h("p", {}, "Robots drive off at once, and tasks start."), [
    closer("Not yet", { autofocus: true }),
    button("Yes, resume", "confirmResume", { class: "primary" }),
  ]);
}

/** `live` is false if the state may be old. */
export function standClearBanner({ stand_clear: holds, agents }, live) {
  if (!holds) return null;
  const robots = agents.filter(({ kind }) => kind === "robot");
  const headline = h("b", {}, `Robots stand clear, and no task starts. ${NO_STOP}`);
  return [
    h("p", {}, headline, h("span", {}, live ? progress(robots) : "Where they are is not known.")),
    button("Resume", "resumeRobots", { "aria-label": "Resume: all robots" }),
  ];
}

function progress(robots) {
  const others = robots.filter((robot) => !isClear(robot));
  if (!others.length) return "Every robot is out of the aisles and doors.";
  const reasons = others
    .filter(({ why }) => why)
    .map(({ name, why }) => ` ${sentence(spaced(name))}: ${spaced(why).replace(/\.?$/, ".")}`);
  return [`Not clear yet: ${listed(others.map(({ name }) => name))}.`, reasons];
}

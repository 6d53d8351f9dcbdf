// The dialogs about one of the crew or a machine: until when it is out, and a person's step.

import { h, unbroken } from "../shared/dom.js";
import { sentence, spaced, untilWords } from "../shared/words.js";
import { ask, clockNote, field, piecesInput } from "./dialogs.js";

export function askUntil(action, { name }, { state, clock }, submit) {
  const actor = [...state.agents, ...state.machines].find((each) => each.name === name);
  const [who, known] = [spaced(name), untilWords(actor, clock)];
  const stops =
    actor.kind === "machine" ? "It stops at once." : "The task under way is finished first.";
  const [title, text, label] = {
    take_out: [`Take out ${who}?`, stops, "Take out"],
    stop: [`Stop ${who} now?`, "The task goes to someone else.", "Stop now"],
    expect: [
      `Until when is ${who} out?`,
      "This is for predictions. Only Return ends the outage.",
      "Save",
    ],
  }[action];
  const examples = "2 h, or 14:30, or 2027-03-02 06:00";
  const until = h("input", { maxlength: 100, placeholder: examples, autofocus: true });
  const unknown = h("input", { type: "checkbox" });
  const note = known
    ? `Empty keeps it out ${known}.`
    : `Without a time, orders that need ${who} have no predicted finish.`;
  const content = [
    h("p", {}, text),
    field("Expected back", until, note),
    clockNote(clock),
    known && h("label", { class: "tick" }, unknown, "It is no longer known"),
  ];
  ask(title, content, label, () =>
    submit({ name, action, until: unknown.checked ? "none" : until.value.trim() }),
  );
}

/** It sends the id of the step that it shows, even if the person has moved on meanwhile. */
export function askAboutStep(action, { name, command, say }, { state }, submit) {
  const { lot } = state.agents.find(({ command_id: id }) => id && id === command) ?? {};
  const who = spaced(name);
  const [title, text, label] = {
    done: [`Has ${who} done this?`, "Confirm it only if you have seen that.", "It is done"],
    take_back: [
      `Take back the last Done of ${who}?`,
      "The step is asked for again.",
      "Take it back",
    ],
    hand_over: [`Hand over the work of ${who}?`, "It goes to someone who is at work.", "Hand over"],
  }[action];
  const pieces = (value) => piecesInput(0, lot.quantity - lot.passed, value);
  const [good, scrap] = lot ? [pieces(action === "done" ? lot.pieces : 0), pieces(0)] : [];
  const content = [
    say && h("p", {}, h("b", {}, unbroken(sentence(say)))),
    h("p", {}, text),
    lot && [field("Good pieces", good), field("Scrap", scrap)],
  ];
  ask(title, content, label, () => {
    const counts = lot && { good: good.valueAsNumber, scrap: scrap.valueAsNumber };
    submit({ name, action, command_id: command, ...counts });
  });
}

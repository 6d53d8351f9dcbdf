// What the phone asks before some taps. A question has a title, a note, and choices, each of which
// is a tap or another question. One with a `step` closes when that step ends. One with a `tally`
// adds its counts to the tap.

import { spaced } from "../shared/words.js";
import { rejectable } from "./parts.js";
import { Tally } from "./tally.js";

const BREAK_MINUTES = [5, 15, 30, 60];

export function problem(me, { machines }) {
  const report = (label, more) => ({
    action: "problem",
    command_id: me.step_id,
    detail: `${label}.`,
    ...more,
  });
  const plain = (label) => ({ label, tap: report(label) });
  const faulty = "A machine is faulty";
  const own = me.parts[0]?.station;
  const gap = ({ name, at }) =>
    name === own ? -1 : at && me.place ? Math.hypot(at[0] - me.place.x, at[1] - me.place.y) : 1e9;
  const which = {
    title: "Which machine?",
    note: "It gets no work until your supervisor has dealt with it.",
    pairs: true,
    choices: machines
      .toSorted((a, b) => gap(a) - gap(b))
      .map(({ name }) => ({
        label: spaced(name),
        note: name === own && "Of this step",
        wide: name === own,
        tap: report(faulty, { machine: name }),
      })),
  };
  return {
    title: "What is wrong?",
    note: "Your supervisor is told, and your task is handed on.",
    choices: [
      plain("Parts are missing"),
      machines.length > 0 && { label: faulty, question: which },
      plain("The way is blocked"),
      plain("Something else"),
    ],
  };
}

export function reject(me) {
  const how = ({ part, quantity, verdict, back_to: backTo }) => ({
    title: `Reject ${quantity > 1 ? `all ${quantity} pieces of ` : ""}${part}?`,
    note: quantity > 1 && "If only some are bad, tell your supervisor.",
    step: me.command_id,
    choices: [
      { label: "Scrap", note: "For good. A new one is made", tap: { action: "scrap", part } },
      backTo &&
        !verdict && {
          label: "Rework",
          note: `From ${spaced(backTo)}`,
          tap: { action: "rework", part },
        },
    ],
  });
  const parts = rejectable(me.parts);
  const choices = parts.map((each) => ({ label: each.part, question: how(each) }));
  return parts.length === 1
    ? how(parts[0])
    : { title: "Which part?", step: me.command_id, choices };
}

export const count = ({ command_id: id, lot }) => ({
  title: "How many did you make?",
  note: countedBefore(lot),
  step: id,
  tally: new Tally(lot, lot.pieces),
  choices: [{ label: "Report", tap: { action: "done", command_id: id } }],
});

const countedBefore = ({ passed }) => passed > 0 && `Leave out the ${passed} counted before.`;

export function pause() {
  const lasting = (minutes) => ({ label: `${minutes} min`, tap: { action: "break", minutes } });
  return {
    title: "For how long?",
    note: "You get no tasks until you tap Back to work.",
    pairs: true,
    choices: [
      ...BREAK_MINUTES.map(lasting),
      { label: "I do not know", wide: true, tap: { action: "break" } },
    ],
  };
}

export const undo = ({ last_done_id: id, last_done: words }) => ({
  title: "Take back your last Done?",
  note: words,
  choices: [{ label: "It is not done", tap: { action: "take_back", command_id: id } }],
});

export const handOver = ({ step_id: id, say, lot }) => ({
  title: lot ? "Hand over. How many so far?" : "Hand your work over?",
  note: lot
    ? countedBefore(lot)
    : `Someone else takes over${id ? `: ${say}` : ""}. If it is done, confirm it first.`,
  step: id,
  tally: lot && new Tally(lot, 0),
  choices: [{ label: "Hand over and go", tap: { action: "hand_over", command_id: id } }],
});

// How things will stand once the taps that wait on the phone have been sent.

import { countWords } from "../shared/words.js";

const OWN_HOLDS = ["break", "problem", "handed_over"];
const NO_STEP = {
  ...{ command_id: "", step_id: "", say: "", task: "", parts: [], lot: null },
  ...{ team: [], waits_for: [], route: [], walks: false },
};

export const withTaps = (me, taps) => taps.reduce((now, tap) => withTap(now, tap, me), me);

function withTap(me, { action, command_id: id, part, good, scrap }, heard) {
  const counts = good === undefined ? "" : ` (${countWords({ good, scrap })})`;
  const held = (reason) => ({ ...me, holds: [...me.holds, reason], until: null });
  switch (action) {
    case "done":
      if (id !== me.command_id) return me;
      return { ...me, ...NO_STEP, saved: true, last_done_id: id, last_done: me.say + counts };
    case "take_back":
      return {
        ...me,
        last_done_id: "",
        ...(id !== heard.command_id && { ...NO_STEP, saved: true }),
      };
    case "scrap":
    case "rework": {
      const judged = (each) => (each.part === part ? { ...each, verdict: action } : each);
      return { ...me, parts: me.parts.map(judged) };
    }
    case "problem":
      return { ...held("problem"), ...NO_STEP, status: "out", unsent: true };
    case "hand_over":
      return { ...held("handed_over"), ...NO_STEP, status: "out", unsent: true };
    case "break":
      return { ...held("break"), status: me.command_id ? me.status : "out" };
    case "back": {
      const holds = me.holds.filter((reason) => !OWN_HOLDS.includes(reason));
      const returns = me.status === "out" && !holds.length;
      return { ...me, holds, ...(returns && { status: "free", saved: true }) };
    }
    default:
      return me;
  }
}

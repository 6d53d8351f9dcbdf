// What the worker reads in each situation, and what the big button then does.

import { listed, sentence, spaced, untilWords } from "../shared/words.js";
import { partLines } from "./parts.js";

const DONE = { label: "Done", action: "done" };
const BACK = { label: "Back to work", action: "back" };
const TAKE_OVER = { label: "Take over", action: "sign_in" };
const HAND_OVER_SECONDS = 15 * 60; // before the end of a shift

const STAND_CLEAR =
  "Robots have been told to stand clear, and may still move. This is no emergency stop.";

const IDLE = new Map([
  ["running", "Your next task will appear here."],
  ["paused", "The order is paused."],
  ["finished", "The order is finished."],
]);

export function screenFor(me, place, clock) {
  const screen = situation(me, place, clock);
  if (!me.simulated || me.signed_in !== false) return screen;
  const note = "A simulated worker is doing this.";
  return { ...screen, tone: "", note, main: TAKE_OVER, early: false };
}

function situation(me, place, clock) {
  if (me.status === "starting") return { title: "Starting", note: "Waiting for the factory." };
  if (me.status === "unknown") {
    return { title: "You are not in this crew", note: "Ask your supervisor." };
  }
  if (me.status === "out") return held(me, clock);
  if (me.saved) return { title: "Saved", note: "Your next step comes once this has been sent." };
  if (!me.step_id && me.attendance?.on_shift === false) return offShift(me.attendance, clock);
  const task = me.task === me.say ? "" : me.task;
  const team = me.team?.length > 0 && `With ${listed(me.team)}`;
  if (me.step_id || me.command_id) {
    const lines = partLines(me.parts, `${me.say} ${me.purpose}`);
    const step = { tone: "act", task, title: me.say, lines, team };
    if (!me.command_id) return { ...step, note: sentence(`${spaced(me.confirmer)} confirms it.`) };
    const main = me.lot ? { ...DONE, note: `All ${me.lot.pieces} good` } : DONE;
    if (!me.walks) return { ...step, note: place && `At ${place}`, main };
    lines.unshift(...purposeOf(me));
    // Its button is away from Done, which the next step may bring at any moment.
    if (me.needs_no_tap) return { ...step, early: true };
    return { ...step, note: "Tap Done when you are there.", main: DONE };
  }
  if (me.status === "busy") {
    const note = me.stand_clear ? STAND_CLEAR : "Your next step will appear here.";
    return { task, title: me.say || "Wait here", team, note };
  }
  if (me.stand_clear) return { tone: "held", title: "No task starts now", note: STAND_CLEAR };
  return { title: "Nothing to do now", note: IDLE.get(me.order) ?? "No order is running." };
}

/** A walk with no purpose of its own sets off for work that the plan expects. */
function purposeOf({ purpose, planned, planned_area: where, area, task, parts }) {
  if (purpose) return [`There: ${purpose}`];
  if (task || parts.length) return [];
  return [planned && where === area ? `There, probably: ${planned}` : "Work is expected there"];
}

function offShift({ is_break: isBreak, back_at: back, absence }, clock) {
  const begins = isBreak || absence ? "Work goes on" : "Your next shift begins";
  const title = absence ? "You are away" : isBreak ? "Time for a break" : "You are off shift";
  const note = back >= 0 && `${begins} at ${clock.at(back)}.`;
  return { tone: "held", title, note };
}

/** When the worker next stops, or that they should have stopped. */
export function shiftWords({ attendance, step_id: command }, clock) {
  if (!attendance) return null;
  const { on_shift: onShift, is_break: isBreak, until } = attendance;
  if (!onShift) return command && [isBreak ? "Break" : "Shift ends", "after this step"];
  return until >= 0 && [isBreak ? "Break" : "Shift ends", `at ${clock.at(until)}`];
}

export function mayHandOver({ attendance, status, saved, simulated, signed_in: here }, clock) {
  if (!attendance || attendance.is_break || status !== "busy" || saved) return false;
  if (simulated && !here) return false;
  const { on_shift: onShift, until } = attendance;
  return !onShift || (until >= 0 && (until - clock.now) * clock.tickSeconds <= HAND_OVER_SECONDS);
}

function held(me, clock) {
  const { holds, lost_load: load, unsent } = me;
  const titled = (title) => `${title} ${untilWords(me, clock)}`.trim();
  if (holds.includes("problem")) {
    return {
      tone: "held",
      title: unsent ? "Problem saved" : "Problem reported",
      note: unsent ? "Your supervisor cannot see it yet." : "Your supervisor can see it.",
      main: BACK,
    };
  }
  if (holds.includes("handed_over")) {
    const note = unsent ? "Nobody has been told yet." : "Someone else takes over.";
    return { tone: "held", title: "Your work is handed over", note, main: BACK };
  }
  if (holds.includes("break")) {
    return {
      tone: "held",
      title: titled("On a break"),
      note: "You get no tasks until you are back.",
      main: BACK,
    };
  }
  if (load && holds.every((reason) => reason === "load")) {
    return {
      tone: "held",
      title: `Do you have ${spaced(load)}?`,
      note: "If not, tell your supervisor where it is.",
      main: { label: "I have it", action: "has_load" },
    };
  }
  const note = "Your supervisor will bring you back.";
  return { tone: "held", title: titled("Out of service"), note };
}

export function whatComesNext(me) {
  if (me.status === "out" || me.attendance?.on_shift === false) return null;
  const isSaid = me.walks && (me.purpose ? me.purpose === me.next : !me.next && !me.task);
  if (isSaid && !me.holds.length) return null;
  if (me.next) return ["Next", me.next];
  if (me.holds.includes("break")) return ["Next", "Your break"];
  if (me.holds.length) return ["Next", "You go out of service"];
  const rest = me.lot && me.lot.quantity - me.lot.passed - me.lot.pieces;
  if (rest > 0) return ["After that", `${rest} more of this lot`];
  if (me.planned) return ["Probably next", me.planned];
  return me.status === "busy" && !me.saved ? ["Next", "This task ends"] : null;
}

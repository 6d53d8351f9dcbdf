// What the worker reads in each situation, and what the big button then does.

import { spaced } from "../shared/words.js";
import { partLines } from "./parts.js";

const DONE = { label: "Done", action: "done" };
const BACK = { label: "Back to work", action: "back" };
const TAKE_OVER = { label: "Take over", action: "sign_in" };

const IDLE = new Map([
  ["running", "Your next task will appear here."],
  ["paused", "The order is paused."],
  ["finished", "The order is finished."],
]);

export function screenFor(me, place, clock) {
  const screen = situation(me, place, clock);
  if (!me.simulated || me.signed_in !== false) return screen;
  return { ...screen, tone: "", note: "A simulated worker is doing this.", main: TAKE_OVER };
}

function situation(me, place, clock) {
  if (me.status === "starting") return { title: "Starting", note: "Waiting for the line." };
  if (me.status === "unknown") {
    return { title: "You are not in this crew", note: "Ask your supervisor." };
  }
  if (me.status === "out") return held(me);
  if (!me.command_id && me.attendance?.on_shift === false) return offShift(me.attendance, clock);
  const task = me.task === me.say ? "" : me.task;
  if (me.command_id) {
    const note = me.route.length ? "Tap Done when you are there." : place && `At ${place}`;
    return { tone: "act", task, title: me.say, parts: partLines(me.parts), note, main: DONE };
  }
  if (me.status === "busy") {
    return { task, title: me.say || "Wait here", note: "Your next step will appear here." };
  }
  const order = me.plant && me.order !== "running" ? "" : me.order;
  return { title: "Nothing to do now", note: IDLE.get(order) ?? "No order is running." };
}

function offShift({ is_break: isBreak, back_at: back }, clock) {
  const begins = isBreak ? "Work goes on" : "Your next shift begins";
  const note = back >= 0 && `${begins} at ${clock.at(back)}.`;
  return { tone: "held", title: isBreak ? "Time for a break" : "You are off shift", note };
}

/** When the worker next stops, or that they should have stopped. */
export function shiftWords({ attendance, command_id: command }, clock) {
  if (!attendance) return null;
  const { on_shift: onShift, is_break: isBreak, until } = attendance;
  if (!onShift) return command && [isBreak ? "Break" : "Shift ends", "after this step"];
  return until >= 0 && [isBreak ? "Break" : "Shift ends", `at ${clock.at(until)}`];
}

function held({ holds, lost_load: load }) {
  if (holds.includes("problem")) {
    return {
      tone: "held",
      title: "Problem reported",
      note: "Your supervisor can see it.",
      main: BACK,
    };
  }
  if (holds.includes("break")) {
    return {
      tone: "held",
      title: "On a break",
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
  return { tone: "held", title: "Out of service", note: "Your supervisor will bring you back." };
}

export function whatComesNext(me) {
  if (me.status === "out" || me.attendance?.on_shift === false) return null;
  if (me.next) return ["Next", me.next];
  if (me.holds.includes("break")) return ["Next", "Your break"];
  if (me.holds.length) return ["Next", "You go out of service"];
  if (me.planned) return ["Probably next", me.planned];
  return me.status === "busy" ? ["Next", "This task ends"] : null;
}

// Closed zones and doors: their marks on the floor, their list, and a zone's new end.

import { button, h, pill } from "../shared/dom.js";
import { listed, sentence, spaced } from "../shared/words.js";
import { ask, clockNote, field } from "./dialogs.js";

export const endInput = (more) =>
  h("input", { maxlength: 100, placeholder: "2 h, or 14:00", ...more });

const closedWords = ({ until_ms: until }, clock) =>
  until && clock.calendar ? `closed until ${clock.on(until)}` : "closed";

/** Each door of the layout, as it was last reported. */
export const doorsOf = (layout, state) =>
  layout.doors.map((door) => ({
    state: "not known",
    ...door,
    ...state.doors.find(({ name }) => name === door.name),
  }));

/** Each is `at` a point in metres. A door's has room for any of its states. */
export function closureLabels({ closures }, { doors }, clock) {
  const ofZone = (zone) => ({
    at: within(zone.corners),
    text: `${spaced(zone.name)}: ${closedWords(zone, clock)}`,
    gap: 8,
  });
  const ofDoor = ({ name, posts: [[x, y], [u, v]] }) => ({
    door: name,
    at: [(x + u) / 2, (y + v) / 2],
    text: `${spaced(name)}: opening`,
  });
  return [...closures.map(ofZone), ...doors.map(ofDoor)].map((it) => ({ ...it, bold: true }));
}

export function closureMarks({ closures }, doors, view) {
  const shape = (look, name, d) => h("path", { class: look, d }, h("title", {}, spaced(name)));
  return [
    closures.map(({ name, corners }) => shape("closure", name, `${view.line(corners)}Z`)),
    doors.map(({ name, posts, state }) => shape(`door ${state}`, name, view.line(posts))),
  ];
}

export function closureCaption({ box, text, door }, doors) {
  const state = doors.find(({ name }) => name === door)?.state;
  const look = `label halo ${door ? `of-door ${state}` : "of-closure"}`;
  const words = door ? `${spaced(door)}: ${state}` : text;
  return box && h("text", { class: look, x: box.x + box.width / 2, y: box.y + 11 }, words);
}

export const tryAgain = (name) => named("Try again", "openZone", name);

export function closureRows({ closures }, doors, clock) {
  const row = (tag, name, words, ...buttons) =>
    h(
      "li",
      {},
      tag,
      h("p", {}, h("b", {}, sentence(spaced(name))), " ", words),
      h("div", { class: "buttons" }, buttons),
    );
  const ofZone = (zone) => {
    const { name, by, since_ms: since } = zone;
    const origin = [clock.calendar && `since ${clock.on(since)}`, by && `by ${by}`].filter(Boolean);
    const words = [
      `is ${closedWords(zone, clock)}. `,
      h("span", { class: "quiet" }, sentence(origin.join(", "))),
    ];
    const buttons = [named("Until", "zoneEnd", name), named("Open", "openZone", name)];
    return row(pill("Zone", "error"), name, words, buttons);
  };
  const ofDoor = ({ name, state, why, robots = [] }) => {
    if (state === "failed") {
      const words = ["has failed. ", h("span", { class: "quiet" }, why)];
      return row(pill("Door", "error"), name, words, tryAgain(name));
    }
    const whom = robots.length > 0 ? ` for ${listed(robots)}` : "";
    const words = state === "not known" ? "is not heard from." : `is ${state}${whom}.`;
    return row(pill("Door"), name, words);
  };
  return [closures.map(ofZone), doors.map(ofDoor)];
}

/** It sends the corners too, since the zone's time may run out while the dialog is open. */
export function askZoneEnd(zone, clock, submit) {
  const { name, corners } = zone;
  const until = endInput({ autofocus: true });
  const content = [
    h("p", {}, `It is now ${closedWords(zone, clock)}.`),
    field("Opens by itself", until, "Empty keeps it closed until someone opens it."),
    clockNote(clock),
  ];
  ask(`Until when is ${spaced(name)} closed?`, content, "Save", () =>
    submit({ name, corners, until: until.value }),
  );
}

const named = (label, action, name) =>
  button(label, action, { "data-name": name, "aria-label": `${label}: ${spaced(name)}` });

/** A point that is inside even if the zone bends: the middle of a level cut through it. */
function within(corners) {
  const heights = corners.map(([, y]) => y);
  const level = (Math.min(...heights) + Math.max(...heights)) / 2;
  const cuts = corners.flatMap(([x, y], index) => {
    const [u, v] = corners.at(index - 1);
    return y > level === v > level ? [] : [x + ((level - y) * (u - x)) / (v - y)];
  });
  const [left, right] = cuts.sort((a, b) => a - b);
  return [(left + right) / 2, level];
}

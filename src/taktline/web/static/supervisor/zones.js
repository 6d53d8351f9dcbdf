// Where robots may not go, must go slowly, or may go one way only.

import { h } from "../shared/dom.js";
import { spaced } from "../shared/words.js";

const NAMES = { keep_out: "No robots", speed: "Speed limit", one_way: "One way" };
const CHEVRON_PITCH = 26; // pixels
const ROOM_FOR_A_CAPTION = 8;

export function zoneKey(zones) {
  const box = { width: 18, height: 14, "aria-hidden": "true" };
  const sample = (kind) =>
    h(
      "svg",
      box,
      h("path", { class: `zone ${kind}`, d: "M1 1H17V13H1Z" }),
      kind === "one_way" && chevrons([0, 7], [18, 7]),
    );
  return Object.entries(NAMES)
    .filter(([kind]) => zones.some((zone) => zone.kind === kind))
    .map(([kind, name]) => h("li", {}, sample(kind), name));
}

/** The captions that have room at this zoom, as {point, text}. */
export function zoneCaptions(zones, view) {
  return zones.flatMap(({ kind, text, captions }) =>
    captions
      .filter(({ room }) => kind === "speed" && room * view.scale >= ROOM_FOR_A_CAPTION)
      .map(({ at }) => ({ point: view.point(at), text })),
  );
}

export function drawZones(zones, view) {
  const size = { width: 6, height: 6, patternUnits: "userSpaceOnUse" };
  const hatch = { id: "hatch", patternTransform: "rotate(45)", ...size };
  const draw = ({ kind, text, rings, way }) =>
    h(
      "g",
      {},
      h("title", {}, text === NAMES[kind] ? text : `${NAMES[kind]}: ${spaced(text)}`),
      h("path", { class: `zone ${kind}`, d: rings.map((ring) => `${view.line(ring)}Z`).join("") }),
      way && chevrons(view.point(way[0]), view.point(way[1])),
    );
  const caption = ({ point: [x, y], text }) => h("text", { class: "limit", x, y: y + 4 }, text);
  return h(
    "g",
    {},
    h("pattern", hatch, h("path", { class: "hatch", d: "M3 0V6" })),
    zones.map(draw),
    zoneCaptions(zones, view).map(caption),
  );
}

function chevrons([x, y], [u, v]) {
  const length = Math.hypot(u - x, v - y);
  const count = Math.max(1, Math.round(length / CHEVRON_PITCH));
  const at = (index) => (((index + 0.5) * length) / count - 2).toFixed(1);
  const d = Array.from({ length: count }, (_, index) => `M${at(index)} -4l4 4l-4 4`).join("");
  const turn = (Math.atan2(v - y, u - x) * 180) / Math.PI;
  return h("path", { class: "chevrons", transform: `translate(${x} ${y}) rotate(${turn})`, d });
}

// The robots' traffic: how far each may drive, who waits for whom, and why.

import { h } from "../shared/dom.js";
import { sentence, spaced } from "../shared/words.js";
import { icon } from "./marks.js";

const MARKER_REACH = 13; // pixels from a marker's centre to just past its edge
const HEAD = 7;
const PURPOSES = {
  charge: "Driving to a charger",
  make_way: "Making way for another robot",
  leave: "Leaving a closed zone",
  stand_clear: "Driving clear of aisles and doors",
};

/** Only if the traffic controller says so, and so not while it is silent. */
export const isClear = ({ purpose, route, why }) =>
  purpose === "stand_clear" && !route.length && !why;

/** What the traffic has a robot do beyond its task's own step, or nothing. */
export const trafficWords = (actor) =>
  isClear(actor) ? "Stands clear" : spaced(actor.why) || PURPOSES[actor.purpose];

export function trafficKey() {
  const sample = (...shapes) =>
    h("svg", { width: 22, height: 14, viewBox: "0 -7 22 14", "aria-hidden": "true" }, shapes);
  const line = (look) => h("path", { class: `route robot ${look}`, d: "M2 0H20" });
  return [
    h("li", {}, sample(line("released")), "May drive"),
    h("li", {}, sample(line("unreleased")), "Not yet"),
    h("li", {}, sample(arrow([1, 0], [21, 0], 0)), "Waits for"),
  ];
}

/** `from` is where its marker was, because the marker glides from there. */
export function robotPath({ route, released }, view, from) {
  const start = from && route.length ? [from] : [];
  const ahead = released > 1 ? [...start, ...route.slice(0, released)] : [];
  const rest = released > 1 ? route.slice(released - 1) : [...start, ...route];
  return [
    h("path", { class: "route robot unreleased", d: view.line(rest.length > 1 ? rest : []) }),
    h("path", { class: "route robot released", d: view.line(ahead) }),
  ];
}

/** From each waiting robot to the one that holds it up. `points` has each marker's pixels. */
export function waitArrows(agents, points) {
  return agents
    .filter(({ waits_for }) => points.has(waits_for))
    .map(({ name, waits_for }) => arrow(points.get(name), points.get(waits_for), MARKER_REACH));
}

/** A pause sign on the marker's corner. */
export function waitBadge(agent) {
  const bars = h("path", { d: "M9.3-13.5v5M12.7-13.5v5" });
  const disc = h("circle", { cx: 11, cy: -11, r: 6.5 });
  return agent.why && h("g", { class: "wait-badge" }, disc, bars);
}

export function waitRows(agents) {
  const row = (agent) =>
    h(
      "li",
      {},
      icon(agent, 18),
      h("span", {}, h("b", {}, sentence(spaced(agent.name))), ": ", spaced(agent.why)),
    );
  const rows = agents.filter(({ why }) => why).map(row);
  return rows.length ? rows : h("li", { class: "quiet" }, "No robot is reported as waiting.");
}

function arrow([x, y], [u, v], inset) {
  const length = Math.hypot(u - x, v - y) - inset;
  const turn = (Math.atan2(v - y, u - x) * 180) / Math.PI;
  const [tip, back] = [length.toFixed(1), (length - HEAD).toFixed(1)];
  const placed = `translate(${x} ${y}) rotate(${turn.toFixed(1)})`;
  const shaft = length - HEAD > inset ? `M${inset} 0H${back}` : "";
  const d = `${shaft}M${tip} 0L${back} -3.5V3.5Z`;
  return h("path", { class: "wait-arrow", transform: placed, d });
}

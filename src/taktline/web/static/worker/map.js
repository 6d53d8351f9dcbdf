// The small map: where the worker is, where to go, and the way there.

import { h, show } from "../shared/dom.js";
import { placedAt, Projection } from "../shared/projection.js";

const LEAST_MARGIN_METRES = 4;
const PIN = "M0 0C-4-8-12-14-12-23a12 12 0 0 1 24 0C12-14 4-8 0 0Z";

let framing = { key: null, extent: null };

export function drawMap(svg, layout, me, area) {
  const { width, height } = svg.getBoundingClientRect();
  const here = me.place && [me.place.x, me.place.y];
  const route = me.route ?? [];
  // The frame holds still for a whole step, however the worker moves within it.
  const key = `${me.command_id} ${me.area}`;
  if (key !== framing.key || (here && !within(framing.extent, here))) {
    framing = { key, extent: here ? around([here, ...route]) : layout.extent };
  }
  const view = new Projection(framing.extent, width, height);
  const goal = route.length > 0 && view.point(route.at(-1));
  const spot = goal || (here && view.point(here));
  const label = area && spot && caption(area.label, spot, width);
  const place = area?.label ?? "the floor";
  svg.setAttribute("aria-label", goal ? `Map of the way to ${place}` : `Map of ${place}`);
  show(
    svg,
    view.walls(layout),
    h("path", { class: "route", d: view.line(route) }),
    h("g", {}, goal && h("path", { class: "goal", d: PIN, style: placedAt(goal) })),
    here &&
      h(
        "g",
        { class: "me", style: placedAt(view.point(here)) },
        h("circle", { r: 19 }),
        h("text", { y: 4.5 }, "You"),
      ),
    label,
  );
}

function caption(text, [x, y], width) {
  const half = Math.min(width / 2, text.length * 4.8 + 6);
  return h(
    "text",
    { class: "halo", x: Math.min(Math.max(x, half), width - half), y: y + 36 },
    text,
  );
}

function around(points) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  const [left, right] = [Math.min(...xs), Math.max(...xs)];
  const [bottom, top] = [Math.min(...ys), Math.max(...ys)];
  const margin = Math.max(LEAST_MARGIN_METRES, (right - left) / 7, (top - bottom) / 3);
  return [left - margin, right + margin, bottom - margin, top + margin];
}

function within([left, right, bottom, top], [x, y]) {
  return x > left && x < right && y > bottom && y < top;
}

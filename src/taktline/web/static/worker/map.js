// The small map: where the worker is, where to go, the way there, and the machines.

import { h, show } from "../shared/dom.js";
import { placeLabels } from "../shared/labels.js";
import { placedAt, Projection } from "../shared/projection.js";
import { spaced } from "../shared/words.js";

const LEAST_MARGIN_METRES = 4;
const LEAST_HEIGHT = 48;
const PIN = "M0 0C-4-8-12-14-12-23a12 12 0 0 1 24 0C12-14 4-8 0 0Z";

let framing = { key: null, extent: null };

export function drawMap(svg, layout, me, area) {
  const { width, height } = svg.getBoundingClientRect();
  svg.style.visibility = height < LEAST_HEIGHT ? "hidden" : "";
  const machines = layout.machines.filter(({ at }) => at);
  const own = machines.filter(({ name }) => name === me.parts?.[0]?.station);
  const here = me.place && [me.place.x, me.place.y];
  const route = me.route ?? [];
  // The frame holds still for a whole step, however the worker moves within it.
  const key = `${me.command_id} ${me.area}`;
  if (key !== framing.key || (here && !within(framing.extent, here))) {
    const points = [here, ...route, ...own.map(({ at }) => at)];
    framing = { key, extent: here ? around(points) : layout.extent };
  }
  const view = new Projection(framing.extent, width, height);
  const goal = route.length > 0 && view.point(route.at(-1));
  const spot = goal || (here && view.point(here));
  const marks = [...own, ...machines.filter((machine) => !own.includes(machine))].map((each) => ({
    point: view.point(each.at),
    text: spaced(each.name),
    bold: true,
    look: own.includes(each) ? "machine own" : "machine",
  }));
  const covered = [here && view.point(here), goal && [goal[0], goal[1] - 22]].filter(Boolean);
  const named = area && spot ? [{ point: spot, text: area.label, gap: 21 }] : [];
  const labels = placeLabels([...named, ...marks], covered, width, height, 19);
  const place = area?.label ?? "the floor";
  svg.setAttribute("aria-label", goal ? `Map of the way to ${place}` : `Map of ${place}`);
  show(
    svg,
    view.walls(layout),
    h("g", {}, marks.map(machineMark)),
    h("path", { class: "route", d: view.line(route) }),
    h("g", {}, labels.map(caption)),
    h("g", {}, goal && h("path", { class: "goal", d: PIN, style: placedAt(goal) })),
    here &&
      h(
        "g",
        { class: "me", style: placedAt(view.point(here)) },
        h("circle", { r: 19 }),
        h("text", { y: 4.5 }, "You"),
      ),
  );
}

const machineMark = ({ point: [x, y], look }) =>
  h("rect", { class: look, x: x - 6, y: y - 6, width: 12, height: 12, rx: 2 });

const caption = ({ text, box, look = "" }) =>
  box && h("text", { class: `halo ${look}`, x: box.x + box.width / 2, y: box.y + 11 }, text);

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

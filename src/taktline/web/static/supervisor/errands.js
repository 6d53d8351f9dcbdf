// Where a person has sent a robot: in words, and on the floor.

import { h } from "../shared/dom.js";
import { placedAt } from "../shared/projection.js";
import { initials, spaced } from "../shared/words.js";

const SAME_PLACE = 0.01; // metres

/** An errand is a hold, but its robot is not out of service. */
export const isOnlySent = ({ holds }) => holds?.length === 1 && holds[0] === "errand";

export const errandOf = ({ name }, { errands }) => errands.find(({ robot }) => robot === name);

export function errandWords({ pose: [x, y] }, { type }, { layout, areas }) {
  if (x === undefined) return "Sent to charge";
  const spots = Object.entries(layout.robot_spots[type] ?? {});
  const [area] = spots.find(([, [u, v]]) => Math.hypot(x - u, y - v) < SAME_PLACE) ?? [];
  return `Sent to ${areas.get(area) ?? `(${x.toFixed(1)}, ${y.toFixed(1)})`}`;
}

/** A ring with the robot's initials, and an arrow if it is to face some way. */
export function goalMark({ robot, pose: [x, y, yaw] }, view, look = "") {
  if (x === undefined) return null;
  const turned = yaw != null && `rotate(${(-yaw * 180) / Math.PI})`;
  return h(
    "g",
    { class: `goal ${look}`, style: placedAt(view.point([x, y])) },
    h("title", {}, `Where ${spaced(robot)} is sent`),
    h("circle", { r: 11 }),
    h("text", { y: 3.7 }, initials(robot)),
    turned && h("path", { transform: turned, d: "M11 0H28M22-5l6 5-6 5" }),
  );
}

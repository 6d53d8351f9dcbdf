// What the supervisor must settle: stranded carriers, leftovers and reported problems.

import { h, option, show, unbroken } from "../shared/dom.js";
import { placedAt } from "../shared/projection.js";
import { sentence, spaced } from "../shared/words.js";
import { ask, closer, field, open } from "./dialogs.js";

const CLOSE_ENOUGH = 1.5; // metres between a click and an area's spot
const BESIDE = 10; // pixels, so that the holder who stands there stays in sight
const WITH_HOLDER = "";

const gap = ([x, y], [u, v]) => Math.hypot(x - u, y - v);
const least = (items, cost) => items.toSorted((a, b) => cost(a) - cost(b))[0];

/** Rings on the spots to click, and a question mark where a lost carrier was last seen. */
export function strandedMarks(stranded, view) {
  const spots = new Map(stranded.flatMap((carrier) => Object.entries(carrier.spots)));
  const ring = (spot) => h("circle", { class: "target", r: 17, style: placedAt(view.point(spot)) });
  const lost = stranded.filter(({ known, last_pose: pose }) => !known && pose.length);
  const sign = ({ name, last_pose: pose }) => {
    const [x, y] = view.point(pose);
    return h(
      "g",
      { class: "lost", style: placedAt([x + BESIDE, y + BESIDE]) },
      h("title", {}, `${spaced(name)} was last seen here`),
      h("rect", { x: -9, y: -9, width: 18, height: 18 }),
      h("text", { y: 4.5 }, "?"),
    );
  };
  return h("g", {}, [...spots.values()].map(ring), lost.map(sign));
}

/** `point` is a click on the map, in metres. Without one, `name` says which carrier is meant. */
export function askWhere({ state, areas }, { name, point }, submit) {
  const { stranded } = state;
  const lastSeen = ({ last_pose: pose, spots, nearest_area: area }) =>
    pose.length ? pose : spots[area];
  const carrier = name
    ? stranded.find((each) => each.name === name)
    : least(stranded, (each) => gap(lastSeen(each), point));
  if (!carrier) return;
  const { spots, holder } = carrier;
  const nearest = point
    ? least(Object.keys(spots), (area) => gap(spots[area], point))
    : carrier.nearest_area;
  const which = h(
    "select",
    {},
    stranded.map((each) => option(each.name, spaced(each.name), each === carrier)),
  );
  const where = h(
    "select",
    { autofocus: true },
    Object.keys(spots).map((area) => option(area, `At ${areas.get(area)}`, area === nearest)),
    !carrier.known && option(WITH_HOLDER, `With ${spaced(holder)}`),
  );
  const note = h("p", {});
  const explain = () => {
    const area = where.value;
    const far = point && area !== WITH_HOLDER && gap(spots[area], point);
    show(
      note,
      far > CLOSE_ENOUGH && h("b", {}, `You clicked ${far.toFixed(1)} m from ${areas.get(area)}. `),
      area === WITH_HOLDER
        ? `${sentence(spaced(holder))} carries on with it once back in service.`
        : `A carrier is fetched only from an area. Confirm once it stands there, ` +
            `and ${spaced(holder)} no longer has it.`,
    );
  };
  explain();
  where.onchange = explain;
  which.onchange = () => askWhere({ state, areas }, { name: which.value, point }, submit);
  const fields = [
    stranded.length > 1 && h("label", {}, "Carrier", which),
    h("label", {}, "Place", where),
    note,
  ];
  ask(`Where is ${spaced(carrier.name)}?`, fields, "It is there", () => {
    const place = where.value === WITH_HOLDER ? { holder } : { area: where.value };
    submit({ name: carrier.name, ...place });
  });
}

/** `submit` gets only the names that were listed when the dialog opened. */
export function askClear({ order_id: id, items, blocking }, submit) {
  const orders = [...new Set(items.map(({ order }) => order || id))];
  const who = `${orders.length > 1 ? "Orders" : "Order"} ${orders.join(", ")}`;
  const text = `${who} left it on the floor.${blocking ? " No order begins until it is gone." : ""}`;
  const listed = items.map(({ say }) => h("li", {}, unbroken(say)));
  const content = [h("p", {}, unbroken(text)), h("ul", { class: "leftovers" }, listed)];
  const buttons = [
    closer("Not yet", { autofocus: true }),
    h("button", { class: "primary" }, "It is cleared"),
  ];
  open("Is this cleared away?", content, buttons).onsubmit = (event) => {
    event.preventDefault();
    submit({ id, names: items.map(({ name }) => name) });
  };
}

/** A problem names the machine of its step even if that is not the faulty one. */
export const holdsMachine = ({ machine }, { machines }) =>
  machines.some(({ name, holds }) => name === machine && holds.includes("problem"));

export function askSettle({ key, say, machine }, isHeld, submit) {
  const note = h("input", { maxlength: 200, autofocus: true });
  const content = [
    h("p", {}, unbroken(sentence(say))),
    field("What was done", note, "Optional. The journal keeps it with the report."),
    isHeld && h("p", {}, `This returns ${spaced(machine)}, unless something else holds it.`),
  ];
  ask("Has it been dealt with?", content, "It is dealt with", () =>
    submit({ key, note: note.value }),
  );
}

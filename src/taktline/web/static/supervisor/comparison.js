// Draws what a change would do: the verdict, the totals side by side, and each order that moves.

import { h, pill } from "../shared/dom.js";
import { spaced } from "../shared/words.js";
import { table } from "./listing.js";

const SIDES = { as_is: "As it is", replanned: "Replanned only", changed: "With the change" };

export function comparisonView({ changes, verdict, totals, orders, to_edit: toEdit }, clock) {
  const at = (tick) => (tick === null ? "None in sight" : clock.at(tick));
  const sides = Object.values(totals);
  const measures = [
    ["Late orders", ...sides.map(({ late }) => late)],
    ["Lateness in all", ...sides.map(({ lateness }) => (lateness ? clock.lasts(lateness) : "None"))],
    sides.some(({ unfinished }) => unfinished) && [
      "With no finish",
      ...sides.map(({ unfinished }) => unfinished),
    ],
    ["Last finish", ...sides.map(({ last_finish: last }) => at(last))],
  ];
  const finish = (side) => [
    h("span", { title: side.why || null }, at(side.finish)),
    " ",
    side.late_by > 0 && pill(`${clock.lasts(side.late_by)} late`, "error"),
  ];
  const row = (order) => {
    const [before, after] = [order.replanned?.finish ?? null, order.changed.finish];
    const by = before !== null && after !== null && after - before;
    const effect = `${clock.lasts(Math.abs(by))} ${by < 0 ? "earlier" : "later"}`;
    const finishes = Object.keys(totals).map((side) => (order[side] ? finish(order[side]) : "–"));
    return [order.order, ...finishes, Boolean(by) && pill(effect, by < 0 ? "good" : "warning")];
  };
  const moved = orders.filter(({ differs }) => differs).map(row);
  const names = Object.keys(totals).map((side) => SIDES[side]);
  const columns = ["Order", ...names, "Effect"];
  return h(
    "div",
    { class: "comparison" },
    changes.length > 0 && h("p", { class: "quiet" }, spaced(changes.join(" "))),
    h("p", { class: "quote" }, h("b", {}, spaced(verdict.join(" ")))),
    toEdit.length > 0 && h("p", {}, toEdit.join(" ")),
    table("totals", ["", ...names], measures.filter(Boolean)),
    moved.length > 0 && h("div", { class: "moved", tabindex: 0 }, table("", columns, moved)),
  );
}

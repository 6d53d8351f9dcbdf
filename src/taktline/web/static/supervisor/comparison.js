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
  const row = ({ order, as_is: before, changed: after }) => {
    const by = before?.finish != null && after.finish !== null && after.finish - before.finish;
    const moves = by && `${clock.lasts(Math.abs(by))} ${by < 0 ? "earlier" : "later"}`;
    const mark = by && pill(moves, by < 0 ? "good" : "warning");
    return [order, before ? finish(before) : "New", finish(after), mark];
  };
  const moved = orders.filter(({ differs }) => differs).map(row);
  const columns = ["Order", SIDES.as_is, SIDES.changed, "Moves"];
  const names = Object.keys(totals).map((side) => SIDES[side]);
  return h(
    "div",
    { class: "comparison" },
    changes.map((line) => h("p", { class: "quiet" }, spaced(line))),
    h("p", { class: "quote" }, h("b", {}, spaced(verdict.join(" ")))),
    table("totals", ["", ...names], measures.filter(Boolean)),
    moved.length > 0 && h("div", { class: "moved", tabindex: 0 }, table("", columns, moved)),
    toEdit.map((line) => h("p", {}, line)),
  );
}

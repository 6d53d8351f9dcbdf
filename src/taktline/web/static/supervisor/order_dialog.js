// One order from the journal: its schedule and its decisions, and on a plant its parts.

import { button, h } from "../shared/dom.js";
import { counted } from "../shared/words.js";
import { isOpen, orderRows } from "./board.js";
import { Decisions } from "./decisions.js";
import { closer, open } from "./dialogs.js";
import { Gantt } from "./gantt.js";
import { partRow } from "./stations.js";

export function showOrder(schedule, page) {
  const { order, parts = [], bars } = schedule;
  const [chart, decisions] = [h("div"), h("section", { class: "card decisions" })];
  const act = (label, action, more) => button(label, action, { "data-id": order.id, ...more });
  const changes = order.items &&
    isOpen(order) && [
      act("Change", "amend"),
      order.status === "paused" ? act("Resume", "resume") : act("Pause", "pause"),
      act("Cancel order", "cancel", { "data-name": order.name }),
    ];
  const buttons = [
    changes,
    act("Schedule as CSV", "download", { "data-file": "schedule.csv" }),
    act("Decisions as CSV", "download", { "data-file": "decisions.csv" }),
    closer("Close", { autofocus: true }),
  ];
  const partList = h("table", {}, h("tbody", {}, parts.map(partRow)));
  const content = [
    order.items ? orderRows([order], page.clock, false) : lineSummary(schedule, page.clock),
    parts.length > 0 &&
      h("section", { class: "card parts" }, h("h2", {}, "Parts on the floor"), partList),
    bars.length > 0 && chart,
    schedule.decisions.length > 0 && decisions,
  ];
  open(`Order ${order.name ?? order.id}, ${order.status}`, content, buttons, "wide");
  if (bars.length) new Gantt(chart, page).draw(schedule, schedule.actors);
  new Decisions(decisions, page).draw(schedule.decisions, page.state.agents);
}

function lineSummary({ order, decisions }, clock) {
  const made = `${order.products_done} of ${counted(order.products, "product")}`;
  const took = `${clock.lasts(order.ticks)}, with ${counted(decisions.length, "decision")}`;
  return h("p", {}, `${made} in ${took}.`);
}

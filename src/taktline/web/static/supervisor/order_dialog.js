// One order from the journal: its parts on the floor, its schedule and its decisions.

import { Clock } from "../shared/clock.js";
import { button, byId, h, pill, plainTable, show, unbroken } from "../shared/dom.js";
import { pause } from "../shared/server.js";
import { spaced } from "../shared/words.js";
import { isOpen, orderRows, unpredicted } from "./board.js";
import { Decisions } from "./decisions.js";
import { closer, open } from "./dialogs.js";
import { Gantt } from "./gantt.js";
import { partRow } from "./parts.js";
import { orderButtons } from "./summary.js";

const REFRESH_MS = 1000;
const REST_PER_READ = 5; // a long order takes the server a while to read

/** Opens the dialog, and keeps it up to date until it is closed. `read` fetches the order. */
export async function followOrder(read, page) {
  let schedule = await read();
  const { form, draw } = orderDialog(schedule.order, page);
  const isShown = () => form.isConnected && byId("dialog").open;
  draw(schedule);
  let rest = REFRESH_MS;
  while (isOpen(schedule.order) || schedule.parts.length) {
    await pause(rest);
    if (!isShown()) return;
    const began = performance.now();
    const fresh = await read().catch(() => null);
    rest = Math.max(REFRESH_MS, fresh ? REST_PER_READ * (performance.now() - began) : 0);
    schedule = fresh ?? { ...schedule, order: unpredicted(schedule.order) };
    if (isShown())
      draw(schedule, !fresh && "The server does not answer, so this is not up to date.");
  }
}

function orderDialog({ id, release }, page) {
  // An order from an early journal has no dates, so its times count from its beginning.
  if (release === null) page = { ...page, clock: new Clock(page.layout.tick_seconds) };
  const act = (label, action, more) => button(label, action, { "data-id": id, ...more });
  const [summary, chart, changes] = [h("div"), h("div"), h("div", { class: "buttons" })];
  const [partList, reasons] = ["parts", "decisions"].map((n) =>
    h("section", { class: `card ${n}` }),
  );
  const buttons = [
    changes,
    act("Schedule as CSV", "download", { "data-file": "schedule.csv" }),
    act("Decisions as CSV", "download", { "data-file": "decisions.csv" }),
    closer("Close", { autofocus: true }),
  ];
  const form = open("", [summary, partList, chart, reasons], buttons, "wide");
  const [gantt, decisions] = [new Gantt(chart, page), new Decisions(reasons, page)];
  function draw(schedule, trouble) {
    const { order, parts, bars, actors } = schedule;
    show(form.firstChild, unbroken(`Order ${order.name}, ${order.status}`));
    show(summary, orderRows([order], page.clock, false), trouble && pill(trouble, "error"));
    const where = ({ station, area }) => page.areas.get(station || area) ?? spaced(station);
    const partRows = parts.map((part) => partRow(part, page.clock, where(part)));
    show(partList, h("h2", {}, "Parts on the floor"), plainTable(partRows));
    show(changes, isOpen(order) && [act("Change", "amend"), orderButtons(order)]);
    partList.hidden = !parts.length;
    chart.hidden = !bars.length;
    reasons.hidden = !schedule.decisions.length;
    const rows = actors.filter((name) => bars.some(({ actor }) => actor === name));
    if (bars.length) gantt.draw(schedule, rows);
    decisions.draw(schedule.decisions, page.state.agents);
  }
  return { form, draw };
}

// The supervisor page.

import { button, byId, h, onAction, show } from "../shared/dom.js";
import { Server, tokenInAddress } from "../shared/server.js";
import { sentence, spaced } from "../shared/words.js";
import { actions } from "./actions.js";
import { actorRow } from "./actors.js";
import { alertRows } from "./alerts.js";
import { Decisions } from "./decisions.js";
import { floorKey, FloorMap } from "./floor.js";
import { Gantt } from "./gantt.js";
import { Tasks } from "./marks.js";
import { orderButtons, orderSummary, orderTable } from "./orders.js";
import { waitRows } from "./traffic.js";

const TOKEN_KEY = "taktline-supervisor";
const ORDERS_LISTED = 8;

const page = { connected: false };

/** Moves the token out of the address bar, where a wall screen would show it to everyone. */
function takeToken() {
  const token = tokenInAddress();
  try {
    if (!token) return localStorage.getItem(TOKEN_KEY);
    localStorage.setItem(TOKEN_KEY, token);
    history.replaceState(null, "", location.pathname);
  } catch {
    // With storage switched off it stays in the address, so that a reload works.
  }
  return token;
}

function setUp(layout) {
  if (page.layout) {
    if (JSON.stringify(layout) !== JSON.stringify(page.layout)) location.reload();
    return;
  }
  const tasks = new Tasks(layout.tasks);
  Object.assign(page, {
    layout,
    tasks,
    areas: new Map(layout.areas.map(({ name, label }) => [name, label])),
    floor: new FloorMap(byId("floor"), layout),
    gantt: new Gantt(byId("gantt"), layout, tasks),
    decisions: new Decisions(byId("decisions"), layout, tasks),
  });
  document.title = `${spaced(layout.factory)} · Taktline`;
  show(byId("factory"), sentence(spaced(layout.factory)));
  show(byId("floor-key"), floorKey(layout));
  byId("page").hidden = false;
}

function drawState() {
  const { state, layout, connected } = page;
  if (!state) return;
  const live = connected && state.live;
  const mode = !live ? "Offline" : state.simulated ? "Simulated" : "Live";
  const row = (actor) => actorRow(actor, state, page.tasks, page.areas);
  const stock = ([name, count]) =>
    h("div", {}, h("dt", {}, sentence(spaced(name))), h("dd", {}, count));
  byId("page").classList.toggle("stale", !live);
  show(byId("connection"), h("span", { class: `pill ${live ? "" : "error"}` }, mode));
  show(byId("order"), orderSummary(state, layout.tick_seconds));
  show(byId("order-buttons"), orderButtons(state));
  show(byId("alerts"), alertRows(state, connected));
  show(byId("crew"), state.agents.map(row));
  show(byId("machines"), state.machines.map(row));
  show(byId("stocks"), Object.entries(state.stocks).map(stock));
  byId("machines").parentElement.hidden = !state.machines.length;
  show(byId("waits"), waitRows(state.agents));
  byId("waits").hidden = !state.agents.some(({ kind }) => kind === "robot");
  page.floor.draw(state);
}

function drawSchedule() {
  const { schedule, state, layout } = page;
  if (!schedule) return;
  const { orders = [], decisions = [], problem } = schedule;
  // Sensors and fixtures have no place on the floor, and would crowd the live chart.
  const unplaced = layout.machines.filter(({ at }) => !at).map(({ name }) => name);
  const hidden = unplaced.length < layout.machines.length ? unplaced : [];
  if (schedule.order)
    page.gantt.draw(
      schedule,
      schedule.actors.filter((name) => !hidden.includes(name)),
    );
  else
    show(byId("gantt"), h("p", { class: "quiet" }, problem ?? "It appears with the first order."));
  page.decisions.draw(decisions, state.agents);
  show(
    byId("orders"),
    orderTable(orders.slice(0, ORDERS_LISTED), layout.tick_seconds),
    orders.length > ORDERS_LISTED && button("All orders", "allOrders"),
  );
}

const token = takeToken();
const server = new Server(token);
const act = actions(server, page);
onAction(document, act);
byId("floor").addEventListener("click", (event) => {
  if (event.target.closest("svg")) act.place({ point: page.floor.pointOf(event) });
});
addEventListener("hashchange", () => location.reload());
addEventListener("resize", () => {
  drawState();
  drawSchedule();
});

const refusal = await server.follow("/api/stream", {
  layout: setUp,
  state(state) {
    Object.assign(page, { state, connected: true });
    drawState();
  },
  schedule(schedule) {
    page.schedule = schedule;
    drawSchedule();
  },
  lost() {
    page.connected = false;
    drawState();
  },
});
byId("dialog").close();
byId("page").hidden = true;
byId("locked").hidden = false;
show(byId("refusal"), refusal.status !== 401 && refusal.message);

// The supervisor page.

import { button, byId, h, onAction, show } from "../shared/dom.js";
import { Clock } from "../shared/clock.js";
import { Server, tokenInAddress } from "../shared/server.js";
import { sentence, spaced } from "../shared/words.js";
import { actions } from "./actions.js";
import { actorRow } from "./actors.js";
import { alertRows } from "./alerts.js";
import { orderBoard, plantSummary, unpredicted } from "./board.js";
import { Decisions } from "./decisions.js";
import { floorKey, FloorMap } from "./floor.js";
import { Gantt } from "./gantt.js";
import { Tasks } from "./marks.js";
import { orderButtons, orderSummary, orderTable } from "./orders.js";
import { placesOf, stationLists } from "./stations.js";
import { entryRows, stockList } from "./stock.js";
import { waitRows } from "./traffic.js";
import { isShown, Views } from "./views.js";

const TOKEN_KEY = "taktline-supervisor";
const ORDERS_LISTED = 8;

const page = {
  connected: false,
  orders: [],
  stations: { stations: [], areas: [] },
  stock: { stocks: [], entries: [] },
};
const isLive = () => page.connected && page.state.live;
const board = () => (isLive() ? page.orders : page.orders.map(unpredicted));

/** Moves the token out of the address bar, where a wall screen would show it to everyone. */
function takeToken() {
  const token = tokenInAddress();
  try {
    if (!token) return localStorage.getItem(TOKEN_KEY);
    localStorage.setItem(TOKEN_KEY, token);
    history.replaceState(null, "", location.pathname + location.search);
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
  const isPlant = layout.catalogue.length > 0;
  Object.assign(page, {
    layout,
    isPlant,
    tasks: new Tasks(layout.tasks),
    clock: new Clock(layout.tick_seconds),
    areas: new Map(layout.areas.map(({ name, label }) => [name, label])),
    views: new Views(isPlant),
  });
  Object.assign(page, {
    floor: new FloorMap(byId("floor"), layout),
    gantt: new Gantt(byId("gantt"), page),
    decisions: new Decisions(byId("decisions"), page),
    board: orderBoard(byId("board"), page.clock),
    stationLists: stationLists(byId("stations"), page),
    stockList: stockList(byId("stock"), page.areas),
  });
  document.title = `${spaced(layout.factory)} · Taktline`;
  show(byId("factory"), sentence(spaced(layout.factory)));
  show(byId("floor-key"), floorKey(layout));
  byId("page").hidden = false;
}

function drawState() {
  const { state, layout } = page;
  if (!state) return;
  const live = isLive();
  const order = live ? state : { ...state, predicted_finish: null, likely_finish: null };
  const mode = !live ? "Offline" : state.simulated ? "Simulated" : "Live";
  const hasFloor = layout.areas.length > 0 || layout.machines.some(({ at }) => at);
  const has = { floor: hasFloor, crew: state.agents.length, machines: state.machines.length };
  page.views.arrange(Object.keys(has).filter((card) => !has[card]));
  byId("page").classList.toggle("stale", !live);
  show(byId("connection"), h("span", { class: `pill ${live ? "" : "error"}` }, mode));
  show(
    byId("order"),
    page.isPlant ? plantSummary(board(), page.clock) : orderSummary(order, layout.tick_seconds),
  );
  show(byId("order-buttons"), orderButtons(page.isPlant ? {} : state.order));
  show(byId("alerts"), alertRows(page));
  const row = (actor) => actorRow(actor, page);
  const stock = ([name, count]) =>
    h("div", {}, h("dt", {}, sentence(spaced(name))), h("dd", {}, count));
  if (isShown("crew")) show(byId("crew"), state.agents.map(row));
  if (isShown("machines")) show(byId("machines"), state.machines.map(row));
  if (isShown("stocks")) show(byId("stocks"), Object.entries(state.stocks).map(stock));
  if (!isShown("floor")) return;
  show(byId("waits"), waitRows(state.agents));
  byId("waits").hidden = !state.agents.some(({ kind }) => kind === "robot");
  page.floor.draw(state);
}

function drawSchedule() {
  const { schedule, state, layout } = page;
  if (!schedule || !state || !isShown("no-schedule-yet")) return;
  const { orders = [], decisions = [], actors, problem } = schedule;
  // Sensors and fixtures have no place on the floor, and would crowd the live chart.
  const unplaced = layout.machines.filter(({ at }) => !at).map(({ name }) => name);
  const hidden = !page.isPlant && unplaced.length < layout.machines.length ? unplaced : [];
  byId("gantt").hidden = !actors;
  show(byId("no-schedule-yet"), !actors && (problem ?? "It appears with the first order."));
  const rows = actors?.filter((name) => !hidden.includes(name));
  if (rows) page.gantt.draw(schedule, rows);
  page.decisions.draw(decisions, state.agents);
  show(
    byId("orders"),
    orderTable(orders.slice(0, ORDERS_LISTED), layout.tick_seconds),
    orders.length > ORDERS_LISTED && button("All orders", "allOrders"),
  );
}

function drawPlant() {
  if (!page.state) return;
  if (isShown("board")) page.board.draw(board());
  if (isShown("stations")) page.stationLists.draw(placesOf(page.stations));
  if (!isShown("stock")) return;
  page.stockList.draw(page.stock.stocks);
  show(byId("entries"), entryRows(page.stock.entries, page.clock));
}

function drawAll() {
  drawState();
  drawSchedule();
  drawPlant();
}

const keeping = (name, draw) => (view) => {
  page[name] = view;
  draw();
};

const token = takeToken();
const server = new Server(token);
const act = actions(server, page);
onAction(document, {
  ...act,
  view({ view }) {
    page.views.choose(view);
    drawAll();
  },
});
byId("floor").addEventListener("click", (event) => {
  if (event.target.closest("svg")) act.place({ point: page.floor.pointOf(event) });
});
addEventListener("hashchange", () => location.reload());
for (const change of ["resize", "popstate"]) addEventListener(change, drawAll);

const refusal = await server.follow("/api/stream", {
  layout: setUp,
  state(state) {
    Object.assign(page, { state, connected: true });
    page.clock.set(state);
    drawState();
    drawPlant();
  },
  schedule: keeping("schedule", drawSchedule),
  orders(orders) {
    page.orders = orders;
    drawState();
    drawPlant();
  },
  stations: keeping("stations", () => {
    drawState();
    drawPlant();
  }),
  stock: keeping("stock", drawPlant),
  lost() {
    page.connected = false;
    drawState();
    drawPlant();
  },
});
byId("dialog").close();
byId("page").hidden = true;
byId("locked").hidden = false;
show(byId("refusal"), refusal.status !== 401 && refusal.message);

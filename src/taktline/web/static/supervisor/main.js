// The supervisor page.

import { button, byId, onAction, pill, show, stepper } from "../shared/dom.js";
import { Clock } from "../shared/clock.js";
import { Server, tokenInAddress } from "../shared/server.js";
import { sentence, spaced } from "../shared/words.js";
import { actions } from "./actions.js";
import { actorRow } from "./actors.js";
import { alertRows } from "./alerts.js";
import { orderBoard, unpredicted } from "./board.js";
import { closureRows, doorsOf } from "./closures.js";
import { Decisions } from "./decisions.js";
import { floorKey, FloorMap } from "./floor.js";
import { futureList } from "./future.js";
import { Gantt } from "./gantt.js";
import { Tasks } from "./marks.js";
import { PlanView, ReviewView } from "./reports.js";
import { pinList } from "./pins.js";
import { Sketch } from "./sketch.js";
import { standClearBanner, standClearButton } from "./stand_clear.js";
import { stationLists } from "./stations.js";
import { entryRows, stockList } from "./stock.js";
import { summary } from "./summary.js";
import { waitRows } from "./traffic.js";
import { arrangeViews, chooseView, isShown } from "./views.js";

const TOKEN_KEY = "taktline-supervisor";

const page = {
  connected: false,
  stations: { stations: [], areas: [] },
  stock: { stocks: [], entries: [] },
  future: [],
  pins: [],
};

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
  Object.assign(page, {
    layout,
    tasks: new Tasks(layout.tasks),
    clock: new Clock(layout.tick_seconds),
    areas: new Map(layout.areas.map(({ name, label }) => [name, label])),
  });
  Object.assign(page, {
    floor: new FloorMap(byId("floor"), layout, page.clock),
    gantt: new Gantt(byId("gantt"), page, act.newPin),
    decisions: new Decisions(byId("decisions"), page),
    board: orderBoard(byId("board"), page.clock),
    stationLists: stationLists(byId("stations"), page),
    stockList: stockList(byId("stock"), page.areas),
    pinList: pinList(byId("pins")),
    futureList: futureList(byId("future"), page.clock),
    plan: new PlanView(byId("plan"), server),
    review: new ReviewView(byId("review"), server),
  });
  page.sketch = new Sketch(byId("sketch"), page);
  document.title = `${spaced(layout.factory)} · Taktline`;
  show(byId("factory"), sentence(spaced(layout.factory)));
  show(byId("floor-key"), floorKey(layout));
  show(
    byId("floor-buttons"),
    layout.has_lanes && button("Close a zone", "drawZone"),
    stepper("−", "Zoom out", "zoom", -1),
    stepper("+", "Zoom in", "zoom", 1),
  );
  byId("page").hidden = false;
}

function drawState() {
  const { state, clock, stations, stock } = page;
  if (!state) return;
  const live = page.connected && state.live;
  const orders = page.orders ?? [state.order, ...state.queue]; // until the board has come
  const [order, ...board] = [state.order, ...orders].map(live ? (each) => each : unpredicted);
  const { figures, buttons } = summary(order, board, clock);
  const mode = state.simulated ? "Simulated" : "Live";
  arrangeViews(page);
  byId("page").classList.toggle("stale", !live);
  show(byId("connection"), live ? pill(mode) : pill("Offline", "error"));
  show(byId("order"), figures);
  show(byId("order-buttons"), buttons);
  show(byId("alarm"), standClearButton(page));
  show(byId("banner"), standClearBanner(state, live));
  show(byId("now"), clock.inWords);
  show(byId("alerts"), alertRows(page));
  const row = (actor) => actorRow(actor, page);
  if (isShown("crew")) show(byId("crew"), state.agents.map(row));
  if (isShown("machines")) show(byId("machines"), state.machines.map(row));
  if (isShown("board")) page.board.draw(board);
  if (isShown("stations")) page.stationLists.draw([...stations.stations, ...stations.areas]);
  if (isShown("stock")) page.stockList.draw(stock.stocks);
  if (isShown("entries")) show(byId("entries"), entryRows(stock.entries, clock));
  if (isShown("future")) page.futureList.draw(page.future);
  for (const report of ["plan", "review"]) page[report].follow(isShown(report));
  if (isShown("pins")) page.pinList.draw(page.pins);
  if (!isShown("floor")) return;
  show(byId("waits"), waitRows(state.agents));
  byId("waits").hidden = !state.agents.some(({ kind }) => kind === "robot");
  show(byId("closures"), closureRows(state, doorsOf(page.layout, state), clock));
  page.floor.draw(state);
}

function drawSchedule() {
  const { schedule, state, layout } = page;
  if (!schedule || !state || !isShown("no-schedule")) return;
  const { decisions = [], actors, problem } = schedule;
  // Sensors and fixtures have no place on the floor, and would crowd the live chart.
  const unplaced = layout.machines.filter(({ at }) => !at).map(({ name }) => name);
  const hidden = unplaced.length < layout.machines.length ? unplaced : [];
  const rows = actors?.filter((name) => layout.stations.includes(name) || !hidden.includes(name));
  byId("gantt").hidden = !rows;
  show(byId("no-schedule"), problem);
  if (rows) page.gantt.draw(schedule, rows);
  page.decisions.draw(decisions, state.agents);
}

function drawAll() {
  drawState();
  drawSchedule();
}

const dueDrawings = new Set();

/** Once for all the views that come within one frame, so that a slow screen does not lag. */
function drawSoon(draw) {
  if (dueDrawings.has(draw)) return;
  dueDrawings.add(draw);
  requestAnimationFrame(() => {
    dueDrawings.delete(draw);
    draw();
  });
}

const storing = (name, draw) => (view) => {
  page[name] = view;
  drawSoon(draw);
};

const token = takeToken();
const server = new Server(token);
const act = actions(server, page);
onAction(document, {
  ...act,
  view({ view }) {
    chooseView(view);
    drawAll();
  },
});
byId("floor").addEventListener("click", (event) => {
  if (event.target.closest("svg") && !page.sketch.tool) act.place({ point: page.floor.pointOf(event) });
});
addEventListener("hashchange", () => location.reload());
for (const change of ["resize", "popstate"]) addEventListener(change, drawAll);

const refusal = await server.follow("/api/stream", {
  layout: setUp,
  state(state) {
    Object.assign(page, { state, connected: true });
    page.clock.set(state);
    drawSoon(drawState);
  },
  schedule: storing("schedule", drawSchedule),
  orders: storing("orders", drawState),
  stations: storing("stations", drawState),
  stock: storing("stock", drawState),
  future: storing("future", drawState),
  pins: storing("pins", drawAll),
  lost() {
    page.connected = false;
    drawState();
  },
});
byId("dialog").close();
byId("page").hidden = true;
byId("locked").hidden = false;
show(byId("refusal"), refusal.status !== 401 && refusal.message);

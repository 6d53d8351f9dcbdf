// What the supervisor's buttons do.

import { byId, show } from "../shared/dom.js";
import { sentence, spaced } from "../shared/words.js";
import { showPastOrders } from "./board.js";
import { askZoneEnd } from "./closures.js";
import { askCancel, showLink } from "./dialogs.js";
import { askAboutStep, askUntil } from "./crew_dialogs.js";
import { askFact, askReceipt, askRemoval } from "./future.js";
import { askClear, askSettle, askWhere, holdsMachine } from "./loose_ends.js";
import { followOrder } from "./order_dialog.js";
import { askAmendment, askNewOrder } from "./order_form.js";
import { askComeBack, askCorrection, askReject, askSendOut, askSplit } from "./parts.js";
import { askFreeze, askPin } from "./pin_dialogs.js";
import { askResume, askStandClear } from "./stand_clear.js";
import { askEntry, entryWords } from "./stock.js";
import { askUpdate } from "./update.js";
import { askWhatIf } from "./what_if.js";

const TOAST_MS = 8000;
const TOAST_MS_A_LETTER = 100; // a long one stays longer
const QUOTE_MS = 60000;
const NAMES_AT_ONCE = 25; // a request has a limit to its size
let toastTimer;

function toast(text) {
  show(byId("toast"), text);
  clearTimeout(toastTimer);
  const lasts = Math.max(TOAST_MS, text.length * TOAST_MS_A_LETTER);
  toastTimer = setTimeout(() => show(byId("toast")), lasts);
}

/** Runs an action, and shows why it failed where the reader is looking. */
function reporting(act) {
  return async (details) => {
    try {
      document.querySelector("dialog[open] .problem")?.replaceChildren();
      return await act(details);
    } catch (error) {
      const inDialog = document.querySelector("dialog[open] .problem");
      if (inDialog) show(inDialog, error.message);
      else toast(error.message);
    }
  };
}

/** `page` holds the layout, the tasks, the latest views and the floor, as they are at the click. */
export function actions(server, page) {
  const close = () => byId("dialog").close();
  const json = async (...request) => (await server.request(...request)).json();
  const posting = (path) => reporting((body) => server.request(path, body).then(close));
  const crew =
    (action) =>
    ({ name }) =>
      server.request("/api/crew", { name, action });
  const order =
    (verb) =>
    ({ id }) =>
      server.request(`/api/orders/${id}/${verb}`, {}).then(close);
  const announcing = (path, words) =>
    reporting(async (body) => {
      const answer = await json(path, body);
      close();
      toast(words(answer));
    });
  const submit = announcing("/api/orders", ({ name }) => `Order ${name} is submitted.`);
  const enter = announcing("/api/stock", entryWords);
  const ofPart = (path) => announcing(`/api/parts${path}`, ({ message }) => message);
  const factWith = (id) => page.future.find((fact) => fact.id === id);
  const ofFuture = (path, done) =>
    announcing(`/api/future${path}`, ({ message }) => `${done}: ${message}`);
  const ofFloor = (path) => async (body) => {
    const { message } = await json(`/api/${path}`, body);
    toast(sentence(spaced(message)));
  };
  const confirmed = (path) => reporting((body) => ofFloor(path)(body).then(close));
  const called = (name) => (each) => each.name === name;
  const quote = reporting((body) => json("/api/quotes", body, AbortSignal.timeout(QUOTE_MS)));
  const compare = reporting((body) => json("/api/what-if", body, AbortSignal.timeout(QUOTE_MS)));
  const adopt = ({ adopt: entries, to_edit: rest }) =>
    announcing("/api/what-if/adopt", ({ message }) => [message, ...rest].join(" "))(entries);
  const pinning = {
    choices: reporting((job) => json("/api/pins/choices", job)),
    cost: reporting((pin) => json("/api/pins/cost", pin, AbortSignal.timeout(QUOTE_MS))),
    set: announcing("/api/pins", ({ message }) => `Set: ${message}`),
  };
  const clear = reporting(async ({ id, names }) => {
    for (let from = 0; from < names.length; from += NAMES_AT_ONCE) {
      const leftovers = names.slice(from, from + NAMES_AT_ONCE);
      await server.request(`/api/orders/${id}/clear`, { leftovers });
    }
    close();
  });
  const each = (names, act) => Object.fromEntries(names.map((name) => [name, act(name)]));
  const asking = (ask) => (action) => (details) => ask(action, details, page, posting("/api/crew"));
  const all = {
    ...each(["return", "sign_out"], crew),
    ...each(["take_out", "stop", "expect"], asking(askUntil)),
    ...each(["done", "take_back", "hand_over"], asking(askAboutStep)),
    close,
    zoom: ({ by }) => page.floor.zoomBy(Number(by)),
    drawZone: () => page.sketch.drawZone(ofFloor("zones")),
    zoneEnd: ({ name }) =>
      askZoneEnd(page.state.closures.find(called(name)), page.clock, confirmed("zones")),
    openZone: ({ name }) => ofFloor("zones/open")({ name }),
    standClear: askStandClear,
    confirmStandClear: () => posting("/api/robots/stand_clear")({}),
    resumeRobots: askResume,
    confirmResume: () => confirmed("robots/resume")({}),
    send: ({ name }) =>
      page.sketch.aim(page.state.agents.find(called(name)), ofFloor("robots/send")),
    charge: ({ name }) => ofFloor("robots/charge")({ name }),
    callOff: ({ name }) => server.request("/api/robots/call_off", { name }),
    newOrder: () => askNewOrder(page, submit, quote),
    whatIf: () => askWhatIf(page, compare, adopt),
    update: () =>
      askUpdate(server, (words) => {
        close();
        toast(words);
      }),
    async amend({ id }) {
      const path = `/api/orders/${id}`;
      const send = (body) => (Object.keys(body).length ? posting(`${path}/amend`)(body) : close());
      askAmendment((await json(path)).order, page, send);
    },
    enter({ kind, stock }) {
      const level = page.stock.stocks.find(({ name }) => name === stock);
      askEntry(kind, level, enter);
    },
    reject: (details) => askReject(details, enter),
    split: (details) => askSplit(details, ofPart("/split")),
    sendOut: (details) => askSendOut(details, ofPart("/send_out")),
    comeBack: (details) => askComeBack(details, ofPart("/come_back")),
    correct: (details) => askCorrection(details, page, ofPart("")),
    newFact: ({ kind }) => askFact({ kind }, page, ofFuture("", "Entered")),
    changeFact: ({ id }) => askFact(factWith(id), page, ofFuture(`/${id}/change`, "Changed")),
    receiveFact: ({ id }) => askReceipt(factWith(id), ofFuture(`/${id}/receive`, "Booked in")),
    removeFact: ({ id }) => askRemoval(factWith(id), ofFuture(`/${id}/remove`, "Removed")),
    newPin: (job) => askPin(job, page, pinning),
    newFreeze: () => askFreeze(page, pinning),
    removePin: ({ id }) =>
      announcing(`/api/pins/${id}/remove`, ({ message }) => `Removed: ${message}`)({}),
    settle({ key }) {
      const problem = page.state.problems.find((each) => each.key === key);
      askSettle(problem, holdsMachine(problem, page.state), posting("/api/problems/settle"));
    },
    pause: order("pause"),
    resume: order("resume"),
    cancel: askCancel,
    confirmCancel: order("cancel"),
    clear: () => askClear(page.state.leftovers, clear),
    place: (details) => askWhere(page, details, posting("/api/carriers")),
    pastOrders: async () => showPastOrders(await json("/api/orders"), page.clock),
    openOrder: ({ id }) => followOrder(() => json(`/api/orders/${id}`), page),
    link: async ({ name }) => showLink(name, await json("/api/links", { name })),
    async revoke({ name }) {
      await server.request("/api/links/revoke", { name });
      close();
      toast("The link is revoked. Link makes a new one.");
    },
    async takeOver({ name }) {
      const link = await json("/api/links", { name });
      await crew("sign_in")({ name });
      const phone = window.open(link.path, "_blank", "popup,width=400,height=800");
      if (!phone) showLink(name, link); // the browser blocks pop-ups
    },
    download: ({ id, file }) => server.download(`/api/orders/${id}/${file}`, `order-${id}-${file}`),
  };
  return Object.fromEntries(Object.entries(all).map(([name, act]) => [name, reporting(act)]));
}

// The worker page.

import { Clock } from "../shared/clock.js";
import { button, byId, h, onAction, show } from "../shared/dom.js";
import { Server, tokenInAddress } from "../shared/server.js";
import { sentence, spaced } from "../shared/words.js";
import { drawMap } from "./map.js";
import { Outbox } from "./outbox.js";
import { rejectable, rejectChoices } from "./parts.js";
import { screenFor, shiftWords, whatComesNext } from "./screens.js";

// The next instruction arrives faster than the second half of a double tap, which must not
// confirm it. So the buttons rest after every tap and whenever their meaning changes.
const REST_MS = 700;
const PROBLEMS = [
  "Parts are missing",
  "A machine is faulty",
  "The way is blocked",
  "Something else",
];

const token = tokenInAddress();
const server = new Server(token);
const outbox = new Outbox(server, `taktline-tap-${token}`, draw);
let layout, me, meaning, resting, chosenPart;
let connected = false;

function rest() {
  clearTimeout(resting);
  resting = setTimeout(() => {
    resting = null;
    draw();
  }, REST_MS);
}

function tap(action, more = {}) {
  rest();
  outbox.send({ action, ...more });
}

function draw() {
  if (!me) return;
  const area = layout.areas.find(({ name }) => name === me.area);
  const clock = new Clock(layout.tick_seconds).set(me);
  const screen = screenFor(me, area?.label, clock);
  const now = JSON.stringify([screen.tone === "act" && me.command_id, screen.main, me.holds]);
  if (now !== meaning) {
    if (meaning && screen.tone === "act") navigator.vibrate?.(150);
    meaning = now;
    byId("reject").close(); // its parts were those of the step before
    rest();
  }
  document.title = `${spaced(me.name)} · Taktline`;
  show(byId("name"), sentence(spaced(me.name)));
  byId("instruction").className = screen.tone ?? "";
  show(
    byId("instruction"),
    screen.task && h("p", {}, screen.task),
    h("h1", {}, screen.title),
    screen.parts?.map((line) => h("p", { class: "part" }, line)),
    screen.note && h("p", {}, screen.note),
  );
  const next = whatComesNext(me);
  show(byId("next"), next && [h("span", { class: "quiet" }, `${next[0]}: `), h("b", {}, next[1])]);
  const shift = shiftWords(me, clock);
  show(
    byId("shift"),
    shift && [h("span", { class: "quiet" }, `${shift[0]} `), h("b", {}, shift[1])],
  );
  drawConnection();
  drawButtons(screen);
  byId("map").parentElement.hidden = !layout.areas.length;
  if (layout.areas.length) drawMap(byId("map"), layout, me, area);
}

function drawConnection() {
  const live = connected && me.live;
  const { pending, trouble } = outbox;
  const pill = h("span", { class: `pill ${live ? "good" : "error"}` }, live ? "Live" : "Offline");
  show(byId("connection"), pill);
  let notice = !live && "No connection. Your taps are kept, and sent when it is back.";
  if (trouble && !pending) notice = trouble.message;
  else if (pending && (trouble || !live)) notice = "Your tap is saved, and will be sent.";
  show(byId("notice"), notice);
}

function drawButtons({ main }) {
  const unless = (barred) => ({
    "aria-disabled": String(Boolean(barred || resting || outbox.pending)),
  });
  const absent = !["free", "busy"].includes(me.status);
  const parts = rejectable(me.parts);
  const leaving = !absent && me.holds.includes("break");
  const command = { class: "main", "data-command": me.command_id, ...unless(!main) };
  show(
    byId("buttons"),
    button(main?.label ?? "Done", main?.action ?? "done", command),
    button("Problem", "ask", unless(absent)),
    me.plant && button("Reject", "askReject", unless(main?.action !== "done" || !parts.length)),
    leaving ? button("Skip break", "back", unless()) : button("Break", "break", unless(absent)),
  );
  show(
    byId("problems"),
    PROBLEMS.map((detail) => button(detail, "problem", { "data-detail": detail, ...unless() })),
    button("Cancel", "close", unless()),
  );
  const [question, choices] = rejectChoices(parts, chosenPart, unless());
  show(byId("reject-title"), question);
  show(byId("rejects"), choices, button("Cancel", "close", unless()));
  show(
    byId("hand-back"),
    me.simulated && me.signed_in && button("Hand back", "sign_out", unless()),
  );
}

function openDialog(id) {
  rest();
  draw();
  byId(id).showModal();
}

function closeDialogs() {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}

function reject({ action, part }) {
  closeDialogs();
  tap(action, { part });
}

onAction(document, {
  done: ({ command }) => tap("done", { command_id: command }),
  break: () => tap("break"),
  back: () => tap("back"),
  has_load: () => tap("has_load"),
  sign_in: () => tap("sign_in"),
  sign_out: () => tap("sign_out"),
  ask: () => openDialog("problem"),
  askReject() {
    chosenPart = null;
    openDialog("reject");
  },
  pick({ part }) {
    chosenPart = part;
    rest();
    draw();
  },
  scrap: reject,
  rework: reject,
  problem({ detail }) {
    closeDialogs();
    tap("problem", { detail: `${detail}.` });
  },
  close() {
    closeDialogs();
    rest();
    draw();
  },
});
// A key that is held down would confirm each step as it came.
addEventListener(
  "keydown",
  (event) => event.repeat && event.key === "Enter" && event.preventDefault(),
);
addEventListener("hashchange", () => location.reload());
new ResizeObserver(draw).observe(byId("map").parentElement);

outbox.resume();
await server.follow("/api/worker/stream", {
  layout: (view) => (layout = view),
  state(view) {
    [me, connected] = [view, true];
    draw();
  },
  lost() {
    connected = false;
    draw();
  },
});
closeDialogs();
byId("page").hidden = true;
byId("locked").hidden = false;

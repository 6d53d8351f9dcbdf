// The worker page.

import { showDialog } from "../shared/back.js";
import { Clock } from "../shared/clock.js";
import { button, byId, h, onAction, pill, show, unbroken } from "../shared/dom.js";
import { Server, tokenInAddress } from "../shared/server.js";
import { counted, countWords, sentence, spaced } from "../shared/words.js";
import { withTaps } from "./unsent_taps.js";
import { storeFiles, Stored } from "./storage.js";
import { drawMap } from "./map.js";
import { Outbox } from "./outbox.js";
import { rejectable } from "./parts.js";
import * as questions from "./questions.js";
import { mayHandOver, screenFor, shiftWords, whatComesNext } from "./screens.js";

// The next instruction arrives faster than the second half of a double tap, which must not
// confirm it. So the buttons rest after every tap and whenever their meaning changes.
const REST_MS = 700;
const LONGEST_PRESS_MS = 3000;
const AFTER_PRESS_MS = 100; // a touch's click comes a moment after its end

const token = tokenInAddress();
const server = new Server(token);
const outbox = new Outbox(server, token, draw);
const storedLayout = new Stored(`taktline-layout-${token}`);
const storedState = new Stored(`taktline-state-${token}`);
const dialog = byId("question");
let [layout, heard] = [storedLayout.get(), storedState.get()];
let me, question, meaning, resting, pressing;
let connected = false;

function rest() {
  clearTimeout(resting);
  resting = setTimeout(() => {
    resting = null;
    draw();
  }, REST_MS);
}

/** The page is not redrawn while a finger is on it, so a press lands on what it aimed at. */
function holdStill(ms) {
  clearTimeout(pressing);
  pressing = setTimeout(() => {
    pressing = null;
    draw();
  }, ms);
}

function tap(what) {
  rest();
  outbox.send(what);
}

function ask(next) {
  question = next;
  rest();
  draw();
  if (next) showDialog(dialog);
  else dialog.close();
}

const unless = (barred) => ({ "aria-disabled": String(Boolean(barred || resting)) });

function draw() {
  if (!heard || !layout || pressing) return;
  const live = connected && heard.live;
  const waiting = !live || outbox.isSlow ? outbox.taps : [];
  me = withTaps(heard, waiting);
  const area = layout.areas.find(({ name }) => name === me.area);
  const clock = new Clock(layout.tick_seconds).set(me);
  const screen = screenFor(me, area?.label, clock);
  const now = JSON.stringify([screen.tone === "act" && me.step_id, screen.main, me.holds]);
  if (now !== meaning) {
    if (meaning && screen.tone === "act") navigator.vibrate?.(150);
    meaning = now;
    rest();
  }
  if (question?.step && question.step !== me.step_id) dialog.close();
  drawHeader(live);
  drawNotices(live, waiting);
  drawInstruction(screen, clock);
  drawButtons(screen);
  drawQuestion();
  byId("map").parentElement.hidden = !layout.areas.length;
  if (layout.areas.length) drawMap(byId("map"), layout, me, area);
}

function drawHeader(live) {
  document.title = `${spaced(me.name)} · Taktline`;
  show(byId("name"), sentence(spaced(me.name)));
  show(byId("undo"), me.last_done_id && button("Undo", "ask", { "data-of": "undo", ...unless() }));
  show(
    byId("hand-back"),
    me.simulated && me.signed_in && button("Hand back", "sign_out", unless()),
  );
  show(byId("connection"), live ? pill("Live", "good") : pill("Offline", "error"));
}

const spoken = (text) =>
  sentence(layout.machines.reduce((all, { name }) => all.replaceAll(name, spaced(name)), text));

function drawNotices(live, { length }) {
  // An answer that is also the worker's notice goes when that does, and needs no tap.
  const answers = outbox.answers.get().filter((answer) => answer !== me.notice);
  if (me.notice) outbox.answers.set(answers);
  const told = [me.notice, ...answers].filter(Boolean);
  show(
    byId("told"),
    told.length > 0 && h("p", {}, unbroken(told.map(spoken).join(" "))),
    answers.length > 0 && button("OK", "read", unless()),
  );
  const saved = `${counted(length, "tap")} saved, to be sent.`;
  show(byId("notice"), length ? saved : !live && "No connection. Taps are kept.");
}

function drawInstruction(screen, clock) {
  const names = me.parts?.flatMap(({ part, order, station }) => [part, order, spaced(station)]);
  const words = (text) => unbroken(text, names);
  byId("instruction").className = screen.tone ?? "";
  show(
    byId("instruction"),
    screen.task && h("p", {}, screen.task),
    h("h1", {}, words(screen.title)),
    screen.lines?.map((line) => h("p", { class: "part" }, words(line))),
    screen.team && h("p", { class: "team" }, screen.team),
    screen.note && h("p", {}, words(screen.note)),
    screen.early && button("I am there", "done", { "data-command": me.command_id, ...unless() }),
  );
  const labelled = ([label, text]) => [h("span", { class: "quiet" }, label), h("b", {}, text)];
  const [next, shift] = [whatComesNext(me), shiftWords(me, clock)];
  show(byId("next"), next && labelled([`${next[0]}: `, words(next[1])]));
  show(
    byId("shift"),
    shift && h("p", {}, labelled([`${shift[0]} `, shift[1]])),
    mayHandOver(me, clock) && button("Hand over", "ask", { "data-of": "handOver", ...unless() }),
  );
}

function drawButtons({ main, early }) {
  const asker = (label, of, barred) => button(label, "ask", { "data-of": of, ...unless(barred) });
  const absent = !["free", "busy"].includes(me.status);
  const confirms = main?.action === "done";
  const label = main?.label ?? (early ? "No tap needed" : "Done");
  const leaving = !absent && me.holds.includes("break");
  const command = { class: "main", "data-command": me.command_id, ...unless(!main) };
  show(
    byId("buttons"),
    button([label, main?.note && h("small", {}, main.note)], main?.action ?? "", command),
    asker("Problem", "problem", !me.parts || me.holds.includes("problem")),
    me.lot
      ? asker("Count", "count", !confirms)
      : me.parts?.length > 0 &&
          asker("Reject", "reject", !confirms || !rejectable(me.parts).length),
    leaving ? button("Skip break", "back", unless()) : asker("Break", "pause", absent),
  );
}

function drawQuestion() {
  if (!question) return;
  const { title, note, choices, pairs, tally } = question;
  const small = (words) => words && h("small", {}, words);
  const choice = (each, index) =>
    each &&
    button([unbroken(each.label), small(tally ? countWords(tally) : each.note)], "choose", {
      class: tally ? "counts" : each.wide && "wide",
      "data-index": index,
      ...unless(tally?.rest < 0),
    });
  show(
    dialog,
    h("h2", { id: "question-title" }, unbroken(title)),
    note && h("p", { class: "quiet" }, unbroken(note)),
    h("div", { class: pairs && "pairs" }, tally?.rows, choices.map(choice)),
    button("Cancel", "cancel", unless()),
  );
  tally?.fill(dialog);
}

const plain = (action) => [action, () => tap({ action })];
const stepping = (kind) => [
  kind,
  ({ by }) => {
    question.tally.set(kind, question.tally[kind] + Number(by));
    drawQuestion();
  },
];
dialog.addEventListener("input", ({ target }) => {
  question.tally.set(target.id, Number(target.value.replace(/\D/g, "")));
  drawQuestion();
});
dialog.addEventListener("focusin", ({ target }) => target.select?.());
// Once the click has landed the page may change again, so its effect shows at once.
addEventListener("click", () => (pressing = clearTimeout(pressing)), { capture: true });
addEventListener("click", draw);
onAction(document, {
  ...Object.fromEntries(["back", "has_load", "sign_in", "sign_out"].map(plain)),
  ...Object.fromEntries(["good", "scrap"].map(stepping)),
  done: ({ command }) => tap({ action: "done", command_id: command }),
  ask: ({ of }) => ask(questions[of](me, layout)),
  choose({ index }) {
    const [chosen, counts] = [question.choices[index], question.tally?.counts];
    ask(chosen.question);
    if (chosen.tap) tap({ ...chosen.tap, ...counts });
  },
  cancel: () => ask(null),
  read() {
    outbox.answers.set([]);
    rest();
  },
});
addEventListener("pointerdown", () => holdStill(LONGEST_PRESS_MS));
for (const end of ["pointerup", "pointercancel"]) {
  addEventListener(end, () => holdStill(AFTER_PRESS_MS));
}
// A key that is held down would confirm each step as it came.
addEventListener(
  "keydown",
  (event) => event.repeat && event.key === "Enter" && event.preventDefault(),
);
addEventListener("hashchange", () => location.reload());
new ResizeObserver(draw).observe(byId("map").parentElement);

draw();
outbox.deliver();
storeFiles().catch(() => {}); // it is tried again at the next load
await server.follow("/api/worker/stream", {
  layout: (view) => storedLayout.set((layout = view)),
  state(view) {
    // A server that has only just started knows less than the phone does.
    if (view.status === "starting" && heard) heard = { ...heard, live: false };
    else storedState.set((heard = view));
    connected = true;
    draw();
  },
  lost() {
    connected = false;
    draw();
  },
});
for (const stored of [storedLayout, storedState]) stored.set(null);
dialog.close();
byId("page").hidden = true;
byId("locked").hidden = false;

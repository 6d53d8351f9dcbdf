// The Gantt chart: what has happened, and the plan ahead. It scrolls, and draws only what is seen.

import { button, h, onAction, show, stepper } from "../shared/dom.js";
import { spaced } from "../shared/words.js";
import { orderColour } from "./marks.js";
import { markOf, pinsOn, tickOf } from "./pins.js";

const ROW = 30;
const BAR = 26;
const AXIS = 20;
const NAME_LETTER = 6.6;
const BAR_LETTER = 5.7;
const USUAL_BAR = 64; // pixels, which is room for two short words
const MOST_PIXELS = 2e6;
const STEP_SECONDS = [1, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400];
const DOINGS = {
  off: "",
  absence: "",
  move: "travel",
  wait: "waiting",
  out: "out of service",
  down: "out of service",
};
const HINT =
  "Pale is travel, setup or waiting, and dashed is the plan. Point at a bar to read it in full.";

const startOf = ({ stretches }) => stretches[0][1];
const endOf = ({ stretches }) => stretches.at(-1)[2];

export class Gantt {
  zoom = 1;
  follows = true; // it keeps the present in sight, until the reader scrolls away

  /** With `pin`, a click on a planned job calls that. */
  constructor(element, page, pin) {
    const { layout, tasks, clock } = page;
    Object.assign(this, { tasks, clock, page });
    const hint = pin && layout.stations.length ? `${HINT} Click a planned job to pin it.` : HINT;
    this.machines = new Set(layout.machines.map(({ name }) => name));
    this.svg = h("svg", { role: "img" });
    this.sheet = h("div", {}, this.svg);
    this.window = h("div", { class: "gantt", tabindex: 0, role: "group" }, this.sheet);
    this.window.ariaLabel = "Gantt chart";
    this.svg.ariaLabel = "An order's CSV export has the same data.";
    this.caption = h("p", { class: "quiet" }, hint);
    this.toNow = button("Now", "follow");
    const zoom = [stepper("−", "More time", "scale", 0.5), stepper("+", "Less time", "scale", 2)];
    const footer = h("div", { class: "gantt-footer" }, this.caption);
    footer.append(h("div", { class: "buttons" }, this.toNow, zoom));
    element.replaceChildren(this.window, footer);
    this.window.onscroll = () => this.#scrolled();
    this.svg.onpointermove = this.svg.onpointerdown = (event) => {
      show(this.caption, this.#describe(event) || hint);
      this.svg.classList.toggle("pinnable", Boolean(this.#barAt(event).bar?.pins));
    };
    this.svg.onclick = (event) => {
      const { pins, order_id: id, order, product, job: step, actor } = this.#barAt(event).bar ?? {};
      const row = { [this.machines.has(actor) ? "machine" : "person"]: actor };
      if (pins) pin({ id, order, product, step, ...row });
    };
    onAction(footer, { scale: ({ by }) => this.#zoomBy(Number(by)), follow: () => this.#follow() });
  }

  /** `plan` is absent for an order from the journal. */
  draw({ since, now, bars, plan = [], absences = [], running = false }, rows) {
    const leftmost = this.scale && this.since + this.window.scrollLeft / this.scale;
    const cut = (bar, from) => ({
      ...bar,
      stretches: bar.stretches
        .filter(([, , end]) => end > from)
        .map(([doing, start, end]) => [doing, Math.max(start, from), end]),
    });
    this.rows = new Map(rows.map((name, index) => [name, index]));
    // An absence has words of its own, which would cover those of the time off beneath it.
    const isAway = ({ actor, stretches: [[doing, start, end]] }) =>
      doing === "off" &&
      absences.some((it) => it.actor === actor && it.stretches[0][1] < end && endOf(it) > start);
    const ahead = plan.map((bar) => ({
      ...cut(bar, now),
      planned: true,
      words: isAway(bar) ? [] : bar.words,
      pins: this.#pinsOn(bar),
    }));
    const away = absences.map((bar) => ({ ...bar, away: true }));
    this.bars = [...away, ...bars.map((bar) => cut(bar, since)), ...ahead].filter(
      ({ actor, stretches }) => this.rows.has(actor) && stretches.length,
    );
    Object.assign(this, { since, now, running });
    this.end = this.bars.reduce((end, bar) => Math.max(end, endOf(bar)), Math.max(now, since + 10));
    this.toNow.hidden = !running;
    this.#arrange();
    if (this.follows && running) this.#follow();
    else this.#scrollTo(leftmost ?? since);
  }

  /** Only the step of a route has such a list. */
  #pinsOn(bar) {
    const isStep = bar.product && this.page.layout.steps[bar.product]?.includes(bar.job);
    return isStep ? pinsOn({ ...bar, step: bar.job, start: startOf(bar) }, this.page) : undefined;
  }

  #arrange() {
    const { since, end, rows } = this;
    const longest = Math.max(0, ...[...rows.keys()].map((name) => clipped(name, 16).length));
    this.left = Math.round(12 + NAME_LETTER * longest);
    this.sheet.style.height = `${AXIS + rows.size * ROW}px`;
    this.room = Math.max(this.window.clientWidth - this.left - 2, 100);
    const usual = usualTicks(this.bars);
    // The scale holds still while the bars stay of a like length.
    if (usual && !(usual < this.usual * 2 && usual > this.usual / 2)) this.usual = usual;
    const wanted = (this.zoom * USUAL_BAR) / (this.usual ?? end - since);
    this.scale = Math.max(Math.min(wanted, MOST_PIXELS / (end - since)), this.room / (end - since));
    this.sheet.style.width = `${Math.ceil(this.left + (end - since) * this.scale)}px`;
  }

  #zoomBy(factor) {
    if (!this.scale) return;
    const middle = this.since + (this.window.scrollLeft + this.room / 2) / this.scale;
    this.zoom = (factor * this.scale * (this.usual ?? this.end - this.since)) / USUAL_BAR;
    this.#arrange();
    if (this.follows && this.running) this.#follow();
    else this.#scrollTo(middle - this.room / 2 / this.scale);
  }

  #follow() {
    this.follows = true;
    this.#scrollTo(this.now - (0.45 * this.room) / this.scale);
  }

  #scrollTo(tick) {
    this.window.scrollLeft = Math.round((tick - this.since) * this.scale);
    this.placed = this.window.scrollLeft;
    this.#paint();
  }

  #scrolled() {
    if (!this.scale || !this.window.clientWidth) return;
    if (Math.abs(this.window.scrollLeft - this.placed) > 2) this.follows = false;
    this.#paint();
  }

  #x(tick) {
    const x = this.left + (tick - this.since) * this.scale - this.shift[0];
    return Math.round(Math.min(Math.max(x, this.left - 2), this.width + 2) * 10) / 10;
  }

  #y(actor) {
    return AXIS + this.rows.get(actor) * ROW + (ROW - BAR) / 2 - this.shift[1];
  }

  #paint() {
    const { clientWidth: width, clientHeight: height, scrollLeft, scrollTop } = this.window;
    Object.assign(this, { width, shift: [scrollLeft, scrollTop] });
    const inSight = (name) => this.#y(name) > -ROW && this.#y(name) < height;
    this.seen = this.bars.filter(
      (bar) => inSight(bar.actor) && this.#x(endOf(bar)) > this.#x(startOf(bar)),
    );
    const [now, marks] = [this.#x(this.now), this.#marks()];
    const name = (actor) =>
      h("text", { class: "row", x: this.left - 8, y: this.#y(actor) + 17 }, clipped(actor, 16));
    const freeze = this.running && this.page.pins.find(({ kind }) => kind === "freeze");
    const thaw = freeze ? Math.max(now, this.#x(tickOf(freeze.until, this.clock))) : now;
    this.svg.setAttribute("width", width);
    this.svg.setAttribute("height", height);
    show(
      this.svg,
      h("rect", { class: "ahead", x: now, width: this.running ? width : 0, height }),
      h("rect", { class: "freeze", x: now, width: thaw - now, height }),
      h("path", { class: "grid", d: marks.map(([x]) => `M${x} 0V${height}`).join("") }),
      h("g", { class: "past" }, this.#bars(this.seen.filter((bar) => !bar.planned && !bar.away))),
      h("g", { class: "planned" }, this.#bars(this.seen.filter((bar) => bar.planned))),
      h("g", { class: "away" }, this.#bars(this.seen.filter((bar) => bar.away))),
      h("path", { class: "now", d: this.running ? `M${now} 0V${height}` : "" }),
      h("rect", { class: "margin", width: this.left, height }),
      h("g", {}, [...this.rows.keys()].filter(inSight).map(name)),
      h("rect", { class: "margin", width, height: AXIS - 2 }),
      marks.map(([x, text]) => h("text", { class: "time", x, y: 12 }, x < width - 24 && text)),
    );
  }

  /** The pixel and the words of each round time in sight. */
  #marks() {
    const { clock, scale } = this;
    const first = this.since + this.shift[0] / scale;
    const overADay = clock.calendar && clock.at(first).length + clock.at(this.end).length > 10;
    const least = ((overADay ? 125 : 80) / scale) * clock.tickSeconds;
    const step = STEP_SECONDS.find((each) => each >= least) ?? Math.ceil(least / 86400) * 86400;
    const marks = [];
    for (let count = Math.ceil((clock.phase + first * clock.tickSeconds) / step); ; count++) {
      const tick = (count * step - clock.phase) / clock.tickSeconds;
      if (this.#x(tick) > this.width) return marks;
      marks.push([this.#x(tick), clock.at(tick, { seconds: step < 60 }).replace(/ 00 \w+$/, "")]);
    }
  }

  // One path for each look, so that a long order costs few elements.
  #bars(bars) {
    const [paths, framed, outlines, words] = [new Map(), new Map(), [], []];
    const box = (actor, start, end) =>
      `M${this.#x(start)} ${this.#y(actor)}H${this.#x(end)}v${BAR}H${this.#x(start)}Z`;
    for (const bar of bars) {
      for (const [doing, start, end] of bar.stretches) {
        const look = `bars ${this.#colour(bar)} ${shade(doing)}`;
        paths.set(look, (paths.get(look) ?? "") + box(bar.actor, start, end));
      }
      const [from, to] = [this.#x(startOf(bar)), this.#x(endOf(bar))];
      if (bar.job && to - from > 2) outlines.push(box(bar.actor, startOf(bar), endOf(bar)));
      const marks = bar.pins?.map(markOf) ?? [];
      if (marks.length) {
        const look = `pin-marks ${marks[0]}`;
        framed.set(look, (framed.get(look) ?? "") + box(bar.actor, startOf(bar), endOf(bar)));
      }
      const own = marks.filter((mark) => mark !== "frozen");
      const label = bar.words.map((each, place) => (place ? each : [each, ...own].join(" · ")));
      const lines = twoLines(label, Math.floor((to - from - 3) / BAR_LETTER));
      const top = this.#y(bar.actor) + (lines.length > 1 ? 11 : 16.5);
      const at = (line) => ({ class: "tag", x: (from + to) / 2, y: top + 11 * line });
      words.push(lines.map((text, line) => h("text", at(line), text)));
    }
    return [
      [...paths, ...framed].map(([look, d]) => h("path", { class: look, d })),
      h("path", { class: "outlines", d: outlines.join("") }),
      words,
    ];
  }

  #colour({ actor, job, product, order_id: order }) {
    if (product) return orderColour(order);
    return this.machines.has(actor) ? "" : this.tasks.colour(job);
  }

  #barAt({ clientX, clientY }) {
    const frame = this.svg.getBoundingClientRect();
    const [x, y] = [clientX - frame.left, clientY - frame.top];
    const under = ([, start, end]) => this.#x(start) <= x && x <= this.#x(end);
    const inRow = ({ actor }) => y >= this.#y(actor) && y <= this.#y(actor) + BAR;
    const isThere = (each) => x >= this.left && y >= AXIS && inRow(each);
    const bar = this.seen?.find((each) => isThere(each) && each.stretches.some(under));
    return { bar, doing: bar?.stretches.find(under)[0] };
  }

  #describe(event) {
    const { bar, doing } = this.#barAt(event);
    if (!bar) return "";
    const [start, end, marks] = [startOf(bar), endOf(bar), bar.pins?.map(markOf) ?? []];
    const task = this.tasks.known.has(bar.job) ? [this.tasks.label(bar.job)] : bar.words;
    const what = bar.order && !bar.product ? [`Order ${bar.order}`, ...task] : task;
    const words = [...what, DOINGS[doing] ?? spaced(doing), ...marks].filter(Boolean).join(" · ");
    const when = `${bar.planned ? "planned " : ""}from ${this.clock.at(start, { seconds: true })}`;
    return `${spaced(bar.actor)}: ${words}. ${this.clock.lasts(end - start)}, ${when}.`;
  }
}

/** The scale suits the steps of routes, if there are any, since trips are much shorter. */
function usualTicks(bars) {
  const steps = bars.filter(({ job, product }) => product && job !== "carry");
  const length = (bar) => endOf(bar) - startOf(bar);
  if (steps.length) return steps.reduce((sum, bar) => sum + length(bar), 0) / steps.length / 2;
  const lengths = bars.filter(({ job }) => job).map(length);
  return lengths.sort((a, b) => a - b)[lengths.length >> 2];
}

function shade(doing) {
  if (["out", "down"].includes(doing)) return "absent";
  if (doing === "off") return "off";
  return ["move", "wait", "parked", "setup"].includes(doing) ? "pale" : "";
}

/** An order has the first line to itself. A lone name is broken between its words. */
function twoLines([first, ...rest], letters) {
  if (!first || letters < 3) return [];
  if (!rest.length && first.length > letters) {
    const gap = first.lastIndexOf(" ", letters);
    if (gap > 0) [first, rest] = [first.slice(0, gap), [first.slice(gap + 1)]];
  }
  const whole = rest.join(" · ");
  const second = whole.length > letters ? rest[0] : whole;
  return [first, second].filter(Boolean).map((line) => clipped(line, letters));
}

function clipped(name, most) {
  const letters = [...spaced(name)];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : letters.join("");
}

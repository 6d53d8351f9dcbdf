// The Gantt chart: what has happened, and the plan ahead. Spans are [actor, job, doing, start, end].

import { h, show } from "../shared/dom.js";
import { duration, spaced } from "../shared/words.js";

const ROW = 19;
const AXIS = 18;
const LETTER = 6.4;
const RIGHT_MARGIN = 30;
const MOST_TICKS_AHEAD = 1200;
const STEP_SECONDS = [1, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400];
const DOINGS = { move: "travel", wait: "waiting", out: "out of service" };

export class Gantt {
  constructor(element, layout, tasks) {
    Object.assign(this, { element, tasks, tickSeconds: layout.tick_seconds });
    this.machines = new Set(layout.machines.map(({ name }) => name));
    element.onpointermove = (event) => (element.title = this.#describe(event));
  }

  /** `plan` is absent for a past order. */
  draw({ order, since, spans, plan = [] }, rows) {
    const now = spans.reduce((last, span) => Math.max(last, span[4]), order.ticks);
    const ahead = plan
      .map(([actor, job, doing, start, end]) => [
        actor,
        job,
        doing,
        Math.max(start, now),
        Math.min(end, now + MOST_TICKS_AHEAD),
      ])
      .filter((span) => span[4] > span[3]);
    const past = spans.map(([actor, job, doing, start, end]) => [
      actor,
      job,
      doing,
      Math.max(start, since),
      end,
    ]);
    const width = Math.max(this.element.clientWidth - 2, 320);
    const left = 16 + LETTER * Math.max(...rows.map((name) => clipped(name).length));
    const height = AXIS + rows.length * ROW;
    const last = ahead.reduce((end, span) => Math.max(end, span[4]), Math.max(now, since + 10));
    const step = this.#step((last - since) / ((width - left) / 70));
    const end = Math.ceil(last / step) * step;
    this.x = (tick) =>
      Math.round((left + ((tick - since) / (end - since)) * (width - left - RIGHT_MARGIN)) * 10) /
      10;
    this.rows = new Map(rows.map((name, index) => [name, AXIS + (index + 0.5) * ROW]));
    this.spans = [...past, ...ahead].filter(([actor]) => this.rows.has(actor));
    const [nowX, running] = [this.x(now), ["running", "paused"].includes(order.status)];
    const chart = h(
      "svg",
      {
        width,
        height,
        role: "img",
        "aria-label": `Gantt chart of order ${order.id}. Its CSV export has the same data.`,
      },
      h(
        "g",
        {},
        running &&
          h("rect", { class: "ahead", x: nowX, y: AXIS, width: this.x(end) - nowX, height }),
      ),
      h("g", {}, this.#axis(since, end, step, height)),
      h(
        "g",
        {},
        rows.map((name) =>
          h(
            "text",
            { class: "row", x: left - 8, y: this.rows.get(name) + 4 },
            clipped(spaced(name)),
          ),
        ),
      ),
      h("g", { class: "past" }, this.#bars(past, 14), this.#tags(past)),
      h("g", { class: "planned" }, this.#bars(ahead, 6), this.#tags(ahead)),
      running && h("line", { class: "now", x1: nowX, x2: nowX, y1: AXIS - 3, y2: height }),
    );
    show(this.element, h("div", { class: "gantt" }, chart), h("ul", { class: "key" }, this.#key()));
  }

  #step(leastTicks) {
    const seconds = leastTicks * this.tickSeconds;
    return (
      (STEP_SECONDS.find((step) => step >= seconds) ?? Math.ceil(seconds / 86400) * 86400) /
      this.tickSeconds
    );
  }

  #axis(since, end, step, height) {
    const marks = [];
    for (let count = Math.ceil(since / step); count * step <= end + 1e-6; count++) {
      const x = this.x(count * step);
      const text = duration(count * step * this.tickSeconds).replace(/ 00 \w+$/, "");
      marks.push(h("line", { class: "grid", x1: x, x2: x, y1: AXIS, y2: height }));
      marks.push(h("text", { class: "time", x, y: 11 }, count ? text : "0"));
    }
    return marks;
  }

  // One path for each look, so that a long order costs few elements.
  #bars(spans, thickness) {
    const outlines = new Map();
    for (const [actor, job, doing, start, end] of spans.filter(([name]) => this.rows.has(name))) {
      const colour = this.machines.has(actor) ? "" : this.tasks.colour(job);
      const shade = ["out", "down"].includes(doing)
        ? "absent"
        : ["move", "wait", "parked"].includes(doing)
          ? "pale"
          : "";
      const [look, top] = [`bars ${colour} ${shade}`, this.rows.get(actor) - thickness / 2];
      const outline = `M${this.x(start)} ${top}H${this.x(end)}v${thickness}H${this.x(start)}Z`;
      outlines.set(look, (outlines.get(look) ?? "") + outline);
    }
    return [...outlines].map(([look, d]) => h("path", { class: look, d }));
  }

  #tags(spans) {
    const [open, whole] = [new Map(), []];
    for (const [actor, job, , start, end] of spans.toSorted((a, b) => a[3] - b[3])) {
      if (!job || this.machines.has(actor) || !this.rows.has(actor)) continue;
      const before = open.get(actor);
      if (before?.job === job && before.end === start) before.end = end;
      else whole.push(open.set(actor, { actor, job, start, end }).get(actor));
    }
    return whole
      .filter(
        ({ job, start, end }) =>
          this.x(end) - this.x(start) >= 6 * `${this.tasks.number(job)}`.length,
      )
      .map(({ actor, job, start, end }) => {
        const at = { x: this.x((start + end) / 2), y: this.rows.get(actor) + 3.6 };
        return h("text", { class: "tag halo", ...at }, this.tasks.number(job));
      });
  }

  #key() {
    const { tasks } = this;
    const jobs = new Set(
      this.spans.filter(([actor]) => !this.machines.has(actor)).map((span) => span[1]),
    );
    const shown = [...tasks.known.keys()].filter((name) => jobs.has(name));
    return shown.map((name) => h("li", {}, tasks.chip(name), tasks.label(name)));
  }

  #describe({ clientX, clientY }) {
    const frame = this.element.querySelector("svg")?.getBoundingClientRect();
    if (!frame) return "";
    const [x, y] = [clientX - frame.left, clientY - frame.top];
    const under = ([actor, , , start, end]) =>
      Math.abs(this.rows.get(actor) - y) <= ROW / 2 && this.x(start) <= x && x <= this.x(end);
    const [actor, job, doing, start, end] = this.spans.find(under) ?? [];
    if (!actor) return "";
    const what = [job && this.tasks.label(job), DOINGS[doing] ?? spaced(doing)].filter(Boolean);
    return `${spaced(actor)}: ${what.join(", ")}, ${duration((end - start) * this.tickSeconds)}`;
  }
}

function clipped(name) {
  const letters = [...name];
  return letters.length > 16 ? `${letters.slice(0, 15).join("")}…` : name;
}

// One decision at a time: why that task, and why those agents.

import { h, onAction, plainTable, show, stepper } from "../shared/dom.js";
import { spaced } from "../shared/words.js";
import { bar, isRouteWork } from "./marks.js";

const BASES = {
  finish: "time to finish",
  start: "planned start",
  score: "scores, higher is better",
  rank: "place in the rule's order",
};

export class Decisions {
  all = [];
  held = null; // the id of the decision that is being read; null follows the latest

  constructor(element, { tasks, clock }) {
    Object.assign(this, { element, tasks, clock });
    onAction(element, { step: ({ by }) => this.#step(Number(by)) });
  }

  draw(all, agents) {
    Object.assign(this, { all, agents });
    const index = this.#index();
    const latest = index === all.length - 1;
    show(
      this.element,
      h(
        "div",
        { class: "heading" },
        h("h2", {}, latest ? "Latest decision" : "Earlier decision"),
        h(
          "div",
          { class: "buttons" },
          stepper("‹", "Earlier decision", "step", -1, index <= 0),
          stepper("›", "Later decision", "step", 1, latest),
          stepper("Latest", "Latest decision", "step", all.length, latest),
        ),
      ),
      all.length ? this.#explain(all[index]) : h("p", { class: "quiet" }, "None yet."),
    );
  }

  #index() {
    const index = this.all.findIndex(({ id }) => id === this.held);
    return index < 0 ? this.all.length - 1 : index;
  }

  #step(by) {
    const index = this.#index() + by;
    this.held = index >= this.all.length - 1 ? null : this.all[Math.max(0, index)].id;
    this.draw(this.all, this.agents);
  }

  #explain(decision) {
    const { task, agents, planner, tick, milliseconds } = decision;
    const when = this.clock.at(tick, { seconds: true });
    return [
      h("p", {}, this.tasks.chip(task), h("b", {}, this.tasks.label(task))),
      h(
        "small",
        { class: "quiet" },
        `${[when, ...agents.map(spaced)].join(" · ")} · ${planner}, ${milliseconds} ms`,
      ),
      h("div", { class: "reasons" }, this.#whyTask(decision), this.#whyAgents(decision)),
    ];
  }

  #whyTask({ task, alternatives, choices, basis }) {
    if (!alternatives.length) return null;
    const timed = basis === "finish" || basis === "start"; // a value is then minus so many ticks
    const values = alternatives.map(([, value]) => value).filter((value) => value !== null);
    const [least, most] = [Math.min(...values), Math.max(...values)];
    const ranked = alternatives.toSorted(
      ([, a], [, b]) => (b ?? least - 1) - (a ?? least - 1) || 0,
    );
    const figure = (value) => {
      if (value === null) return basis === "start" ? "not planned" : "–";
      if (basis === "start") return value ? `in ${this.clock.lasts(-value)}` : "now";
      if (basis === "rank") return `${1 + values.filter((other) => other > value).length}`;
      return timed ? this.clock.lasts(-value) : value.toFixed(2);
    };
    let reason = values.length ? BASES[basis] : `a rule chose among ${choices}`;
    if (alternatives.length === 1) reason = `the only choice${timed ? `; ${reason}` : ""}`;
    const share = (value) =>
      timed ? value / (least || -1) : 1 - (0.85 * (most - value)) / (most - least || 1);
    // Like parts of one order would read the same.
    const words = ranked.map(([name, value]) => `${this.tasks.label(name)} ${figure(value)}`);
    const distinct = ranked.filter((_, place) => words.indexOf(words[place]) === place);
    const rows = distinct.map(([name, value]) => ({
      chosen: name === task || (isRouteWork(name) && sameWork(name, task)),
      name: [this.tasks.chip(name), this.tasks.label(name)],
      share: value === null ? null : share(value),
      figure: figure(value),
    }));
    return options(`Why this task: ${reason}`, rows);
  }

  #whyAgents({ agents, candidates, planner_chose_agents: byPlanner }) {
    if (!candidates.length) return null;
    const farthest = Math.max(1, ...candidates.map(([, ticks]) => ticks));
    const type = (name) =>
      this.agents.findIndex(
        (agent) => agent.type === this.agents.find((a) => a.name === name)?.type,
      );
    const rows = candidates
      .toSorted((a, b) => type(a[0]) - type(b[0]) || a[1] - b[1])
      .map(([name, ticks]) => ({
        chosen: agents.includes(name),
        name: spaced(name),
        share: ticks / farthest,
        figure: this.clock.lasts(ticks),
      }));
    const who = agents.length === 1 ? "this agent" : "these agents";
    const reason = byPlanner ? "the planner's choice; travel time" : "travel time";
    return options(`Why ${who}: ${reason}`, rows);
  }
}

// Unlike an alternative, the chosen work also names the parts that share its batch or trip.
const sameWork = (name, task) =>
  task.replace(/\]$/, " ").startsWith(name.replace(/( \.\.\.)?\]$/, " "));

function options(title, rows) {
  const row = ({ chosen, name, share, figure }) =>
    h(
      "tr",
      { class: chosen && "chosen" },
      h(
        "th",
        { scope: "row" },
        name,
        chosen && h("span", { role: "img", "aria-label": "chosen" }, " ✓"),
      ),
      h("td", {}, share !== null && bar(share)),
      h("td", {}, figure),
    );
  return h(
    "div",
    {},
    h("h3", {}, title),
    h("div", { class: "options" }, plainTable(rows.map(row))),
  );
}

// The views Plan and Review. Each asks the server when it is opened, and stands still after that.

import { button, h, onAction, option, show, stepper } from "../shared/dom.js";
import { sheetCharts, sheetTable } from "./sheets.js";

const PLANNER_MS = 60000;
const DAY_MS = 86400000;
const LISTS = ["machine", "area", "outside", "person"];
const GROUPS = {
  "All dispatch lists": LISTS,
  Machines: ["machine"],
  People: ["person"],
  "Orders and material": ["orders", "material"],
};

class ReportView {
  #isShown = false;
  #asked = 0;

  constructor(element, server, title, controls) {
    this.server = server;
    this.status = h("p", { class: "quiet", role: "status" });
    this.body = h("div");
    const buttons = [
      button("Reload", "updateReport"),
      button("Print", "printReport"),
      button("Download workbook", "downloadReport"),
    ];
    const heading = [h("h2", {}, title), controls, h("div", { class: "buttons" }, buttons)];
    element.append(h("div", { class: "heading" }, heading), this.status, this.body);
    onAction(element, {
      updateReport: () => this.load(),
      printReport: () => print(),
      downloadReport: () => this.report && this.download().catch((error) => this.say(error)),
      shiftReport: ({ by }) => this.shift(Number(by)),
    });
  }

  follow(isShown) {
    if (isShown && !this.#isShown) this.load();
    this.#isShown = isShown;
  }

  /** What was shown goes at once, so that nobody prints it as the new one. */
  async load() {
    const asked = ++this.#asked;
    this.report = null;
    show(this.body);
    this.say("Working it out…");
    try {
      const answer = await this.server.request(this.path, undefined, AbortSignal.timeout(PLANNER_MS));
      const report = await answer.json();
      if (asked !== this.#asked) return;
      this.report = report;
      this.say(`${report.title}. ${report.about}`);
      this.draw();
    } catch (error) {
      if (asked === this.#asked) this.say(error);
    }
  }

  say(news) {
    this.status.classList.toggle("problem", news instanceof Error);
    show(this.status, news.message ?? news);
  }
}

export class PlanView extends ReportView {
  path = "/api/plan";

  constructor(element, server) {
    const choice = h("select", { "aria-label": "Lists to show and print" });
    super(element, server, "Plan", choice);
    this.choice = choice;
    choice.addEventListener("change", () => this.report && this.draw());
  }

  draw() {
    const { tables } = this.report;
    const hasWork = ({ kind, rows }) => rows.length > 0 || !LISTS.includes(kind);
    const choices = new Map([
      ...Object.entries(GROUPS).map(([name, kinds]) => [
        name,
        [name, tables.filter((sheet) => kinds.includes(sheet.kind) && hasWork(sheet))],
      ]),
      ...tables.map((sheet) => [`${sheet.kind} ${sheet.name}`, [sheet.name, [sheet]]]),
    ]);
    const chosen = choices.has(this.choice.value) ? this.choice.value : Object.keys(GROUPS)[0];
    this.choice.replaceChildren(...[...choices].map(([key, [name]]) => option(key, name)));
    this.choice.value = chosen;
    const shown = choices.get(chosen)[1].map((sheet) => sheetTable(sheet, this.report));
    this.body.replaceChildren(...(shown.length ? shown : [h("p", {}, "No work is planned.")]));
  }

  download() {
    return this.server.download(`/api/plan.xlsx?id=${this.report.id}`, "plan.xlsx");
  }
}

export class ReviewView extends ReportView {
  constructor(element, server) {
    const period = h("select", { "aria-label": "Period" }, option("week", "Week"), option("day", "Day"));
    const date = h("input", { type: "date", min: "1970-01-01", "aria-label": "Date" });
    const steps = [stepper("‹", "Earlier", "shiftReport", -1), stepper("›", "Later", "shiftReport", 1)];
    super(element, server, "Review", [period, date, h("div", { class: "buttons" }, steps)]);
    Object.assign(this, { period, date });
    period.addEventListener("change", () => this.load());
    // A year that is being typed passes through 0002, 0020 and 0202.
    date.addEventListener("change", () => date.value && date.checkValidity() && this.load());
  }

  get query() {
    return this.date.value && `?${this.period.value}=${this.date.value}`;
  }

  get path() {
    return `/api/review${this.query}`;
  }

  shift(by) {
    if (!this.date.value) return;
    this.date.valueAsNumber += by * DAY_MS * (this.period.value === "week" ? 7 : 1);
    this.load();
  }

  draw() {
    const { report } = this;
    const [total, days, use] = report.tables;
    const table = (sheet) => sheetTable(sheet, report, "–");
    if (!this.date.value) [this.date.value, this.period.value] = [report.day, "week"];
    const chosen = this.period.value === "day" && report.day;
    const parts = [table(total), sheetCharts(days, chosen), table(days), sheetCharts(use), table(use)];
    this.body.replaceChildren(...parts);
  }

  download() {
    const name = `review-${this.period.value}-${this.report.day}.xlsx`;
    return this.server.download(`/api/review.xlsx${this.query}`, name);
  }
}

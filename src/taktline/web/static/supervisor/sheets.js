// A report's tables and bar charts. The server makes its workbooks from the same tables.

import { h } from "../shared/dom.js";

const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const UNKNOWN = "–";

const two = (number) => String(number).padStart(2, "0");
const weekday = (date) => WEEKDAYS[new Date(date.slice(0, 10)).getUTCDay()];

function lasting(seconds, withSeconds) {
  const minutes = withSeconds ? Math.floor(seconds / 60) : Math.ceil(seconds / 60 - 0.5) || 1;
  const [hours, rest] = [Math.floor(minutes / 60), two(minutes % 60)];
  return withSeconds ? `${hours}:${rest}:${two(Math.floor(seconds % 60))}` : `${hours} h ${rest} min`;
}

/** A date comes in the factory's zone, so its text is cut and never converted. */
function words(value, kind, withSeconds) {
  if (kind === "duration") return lasting(value, withSeconds);
  if (kind === "share") return `${Math.round(100 * value)}%`;
  if (kind === "hours") return value.toFixed(2);
  if (typeof value === "number") return value.toLocaleString("en", { maximumFractionDigits: 6 });
  if (kind === "text" || !/^\d{4}-/.test(value)) return value;
  return `${weekday(value)} ${value.slice(0, withSeconds ? 19 : 16).replace("T", " ")}`;
}

/** The heading lies in the table's head, so that every printed page has it. */
export function sheetTable(sheet, report, unknown = "") {
  const { name, columns, rows, note } = sheet;
  const marked = new Set(sheet.marked.map(String));
  const heading = [
    h("h3", {}, name),
    h("p", { class: "quiet on-paper" }, `${report.title}. ${report.about}`),
    h("p", { class: "quiet" }, note),
  ];
  const cell = (row, number) => ({ key, kind }, place) =>
    h(
      "td",
      { class: `${kind}${marked.has(`${number},${place}`) ? " marked" : ""}` },
      row[key] === null ? unknown : words(row[key], kind, report.with_seconds),
    );
  const titles = columns.map(({ title, kind }) => h("th", { class: kind, scope: "col" }, title));
  const head = [
    h("tr", {}, h("td", { colspan: columns.length }, heading)),
    rows.length > 0 && h("tr", {}, titles),
  ];
  const body = rows.map((row, number) => h("tr", {}, columns.map(cell(row, number))));
  const table = h("table", {}, h("thead", {}, head), h("tbody", {}, body));
  return h("section", { class: "sheet", tabindex: 0, "aria-label": name }, table);
}

/** One for each charted column that has a value. An unknown value has a dash, and no bar. */
export function sheetCharts({ columns, rows }, chosenDay) {
  const [label] = columns;
  const chart = ({ key, title, kind }) => {
    const most = kind === "share" ? 1 : Math.max(...rows.map((row) => row[key])) || 1;
    const bar = (row) => {
      const [name, value] = [row[label.key], row[key]];
      return h(
        "li",
        { class: name === chosenDay && "chosen" },
        h("span", { class: "name" }, label.kind === "day" ? weekday(name) : name),
        h("span", { class: "track" }, h("i", { style: `--share: ${value / most}` })),
        h("span", { class: "value" }, value === null ? UNKNOWN : words(value, kind)),
      );
    };
    const bars = h("ul", {}, rows.map(bar));
    const way = label.kind === "day" ? "upright" : "level";
    return h("figure", { class: way }, h("figcaption", {}, title), bars);
  };
  const hasValues = ({ key, charted }) => charted && rows.some((row) => row[key] !== null);
  return h("div", { class: "charts" }, columns.filter(hasValues).map(chart));
}

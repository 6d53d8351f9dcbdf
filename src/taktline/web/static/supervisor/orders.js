// The order under way, its buttons, and the list of waiting and past orders.

import { button, h } from "../shared/dom.js";
import { counted, duration, sentence, spaced } from "../shared/words.js";
import { bar } from "./marks.js";

const TONES = { running: "good", paused: "warning" };

export const isUnderWay = ({ status }) => Object.hasOwn(TONES, status);

const statusPill = ({ status }) =>
  h("span", { class: `pill ${TONES[status] ?? ""}` }, sentence(status));

export function orderSummary(overview, tickSeconds) {
  const { order, predicted_finish: finish, likely_finish: likely, why } = overview;
  if (!order.id) return h("p", { class: "quiet" }, "No order yet. Start one with New order.");
  const figure = (label, text) =>
    h("p", { class: "figure" }, h("span", { class: "quiet" }, label), h("b", {}, text));
  const time = (ticks) => duration(ticks * tickSeconds);
  const ahead = (tick) => time(Math.max(0, tick - order.ticks));
  let predicted = finish === null ? "–" : `in ${ahead(finish)}`;
  if (finish < 0) predicted = "none in sight";
  const meter = {
    role: "progressbar",
    "aria-label": "Progress",
    "aria-valuenow": Math.round(order.progress * 100),
  };
  return [
    h(
      "div",
      { class: "progress" },
      h(
        "p",
        {},
        h("b", {}, `Order ${order.id}`),
        statusPill(order),
        h("span", {}, `${order.products_done} of ${counted(order.products, "product")}`),
      ),
      bar(order.progress, meter),
    ),
    figure(isUnderWay(order) ? "Elapsed" : "Took", time(order.ticks)),
    isUnderWay(order) && figure("Predicted finish", predicted),
    likely && figure("Likely in", likely.map(ahead).join(" to ")),
    finish < 0 && why && h("p", { class: "why" }, spaced(why)),
  ];
}

export function orderButtons(order) {
  const id = { "data-id": order.id };
  return [
    button("New order", "newOrder", { class: "primary" }),
    isUnderWay(order) && [
      order.status === "paused" ? button("Resume", "resume", id) : button("Pause", "pause", id),
      button("Cancel order", "cancel", id),
    ],
  ];
}

export function orderTable(orders, tickSeconds) {
  if (!orders.length) return h("p", { class: "quiet" }, "None yet.");
  const row = (order) => {
    const queued = order.status === "queued";
    const [label, action] = queued ? ["Cancel", "cancel"] : ["Open", "openOrder"];
    return h(
      "tr",
      {},
      h("th", { scope: "row" }, h("b", {}, order.id)),
      h("td", {}, statusPill(order)),
      h("td", {}, `${order.products_done} of ${order.products}`),
      h("td", {}, !queued && duration(order.ticks * tickSeconds)),
      h(
        "td",
        {},
        button(label, action, { "data-id": order.id, "aria-label": `${label} order ${order.id}` }),
      ),
    );
  };
  return h("table", {}, h("tbody", {}, orders.map(row)));
}

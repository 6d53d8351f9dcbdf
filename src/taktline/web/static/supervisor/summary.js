// The top of the page: the one order that is under way, or else all open orders together.

import { button, h, pill } from "../shared/dom.js";
import { counted, sentence, spaced } from "../shared/words.js";
import { isCutOff, isOpen, lacksMaterial, lateBy, lateness } from "./board.js";
import { bar } from "./marks.js";

const TONES = { running: "good", paused: "warning" };

const isUnderWay = (order) => isOpen(order) && order.began_at !== null;

const figure = (label, text, tone) =>
  h("p", { class: "figure" }, h("span", { class: "quiet" }, label), h("b", { class: tone }, text));

/** `order` is the state's: the oldest that is under way, or else the last that ended. */
export function summary(order, board, clock) {
  const open = board.filter(isOpen);
  const others = open.filter(({ id }) => id !== order.id);
  const isAlone = order.id > 0 && (isOpen(order) ? !others.some(isUnderWay) : !others.length);
  const count = (label, test) => {
    const { length } = (isAlone ? others : open).filter(test);
    return (length > 0 || !isAlone) && figure(label, length, length > 0 && "bad");
  };
  return {
    figures: [
      isAlone ? oneOrder(order, others.length, clock) : allOrders(open),
      count(isAlone ? "Others late" : "Late", (each) => lateBy(each, clock) > 0),
      count(isAlone ? "Others lack material" : "Lack material", lacksMaterial),
      open.some(isCutOff) && figure("Cut off", open.filter(isCutOff).length, "bad"),
    ],
    buttons: [
      button("New order", "newOrder", { class: "primary" }),
      button("What if", "whatIf"),
      button("Update", "update"),
      isAlone && isOpen(order) && orderButtons(order),
    ],
  };
}

export function orderButtons({ id, name, status }) {
  const order = { "data-id": id, "data-name": name };
  return [
    status === "paused" ? button("Resume", "resume", order) : button("Pause", "pause", order),
    button("Cancel order", "cancel", order),
  ];
}

function oneOrder(order, waiting, clock) {
  const { name, status, finish, likely, predicted } = order;
  const ahead = (tick) => clock.lasts(Math.max(0, tick - clock.now));
  const title = [
    h("b", {}, `Order ${name}`),
    pill(sentence(status), TONES[status]),
    lateness(order, clock),
    waiting > 0 && h("span", { class: "quiet" }, `${waiting} waiting`),
  ];
  const made = `${order.products_done} of ${counted(order.products, "product")}`;
  const unknown = predicted ? "none in sight" : "–";
  return [
    progress(title, made, order.progress),
    figure(isOpen(order) ? "Elapsed" : "Took", clock.lasts(order.ticks)),
    isOpen(order) && figure("Predicted finish", finish === null ? unknown : `in ${ahead(finish)}`),
    likely && figure("Likely in", likely.map(ahead).join(" to ")),
    predicted &&
      finish === null &&
      status !== "paused" &&
      h("p", { class: "why" }, spaced(order.why)),
  ];
}

/** The bar weighs each order by its number of products. */
function allOrders(open) {
  const sum = (value) => open.reduce((total, order) => total + value(order), 0);
  const done = sum((o) => o.progress * o.products) / (sum((o) => o.products) || 1);
  const title = h("b", {}, open.length ? counted(open.length, "open order") : "No open order");
  return progress(title, open.length > 0 && `${Math.floor(done * 100)}% of the work done`, done);
}

function progress(title, words, share) {
  const percent = Math.floor(share * 100);
  const meter = { role: "progressbar", "aria-label": "Work done", "aria-valuenow": percent };
  const line = h("p", {}, title, h("span", {}, words));
  return h("div", { class: "progress" }, line, bar(share, meter));
}

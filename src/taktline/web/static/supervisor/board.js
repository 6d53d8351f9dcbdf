// The order board: each order's due date, its predicted finish, and why it is late.

import { button, h, pill } from "../shared/dom.js";
import { amountWords, sentence, spaced } from "../shared/words.js";
import { closer, open } from "./dialogs.js";
import { Listing, table } from "./listing.js";
import { bar, orderChip } from "./marks.js";

const COLUMNS = ["Order", "Products", "Work done", "Due", "Finish", "Lateness", "Why", ""];
const MOST_ITEMS = 3;
const NO_PREDICTION = { predicted: false, finish: null, likely: null, late_by: 0, why: "" };
const CLOSED_WAYS = ["zone", "door"];

export const isOpen = ({ status }) => ["queued", "running", "paused"].includes(status);
export const lacksMaterial = (order) => isOpen(order) && Object.keys(order.lacks).length > 0;
export const isCutOff = (order) => order.predicted && CLOSED_WAYS.includes(order.cause);
const byDue = (a, b) => (a.due ?? Infinity) - (b.due ?? Infinity) || a.id - b.id;
const searched = ({ name, items, status }) => [name, status, ...items.map((item) => item.product)];

/** An order that is past its due date is late, even if no finish is in sight. */
export function lateBy(order, clock) {
  if (order.due === null || order.status === "cancelled") return 0;
  return Math.max(order.late_by, isOpen(order) ? clock.now - order.due : 0);
}

export function orderBoard(element, clock) {
  const late = (order) => lateBy(order, clock);
  return new Listing(element, {
    title: "Order board",
    noun: "orders",
    size: 12,
    words: searched,
    more: button("Past orders", "pastOrders"),
    choices: {
      "Open, by due date": (orders) => orders.filter(isOpen).sort(byDue),
      "Open, newest first": (orders) => orders.filter(isOpen).reverse(),
      Late: (orders) =>
        orders.filter((o) => isOpen(o) && late(o)).sort((a, b) => late(b) - late(a)),
      "Lacking material": (orders) => orders.filter(lacksMaterial).sort(byDue),
      "Lately ended": (orders) => orders.filter((order) => !isOpen(order)).reverse(),
    },
    render: (orders) => orderRows(orders, clock),
  });
}

/** `orders` are the journal's, the newest first. */
export function showPastOrders(orders, clock) {
  const card = h("div", { class: "card" });
  open("Past orders", card, closer(), "wide");
  const render = (shown) => orderRows(shown, clock);
  const options = { title: "Newest first", noun: "past orders", size: 12, words: searched, render };
  new Listing(card, options).draw(orders.filter((order) => !isOpen(order)));
}

export function orderRows(orders, clock, withButtons = true) {
  const row = (order) => [
    [
      orderChip(order.id),
      h("b", {}, order.name),
      order.weight !== 1 && [" ", h("small", { class: "quiet whole" }, `weight ${order.weight}`)],
    ],
    itemWords(order.items, withButtons ? MOST_ITEMS : Infinity),
    progress(order, clock),
    order.due === null ? "–" : clock.at(order.due),
    finishWords(order, clock),
    lateness(order, clock),
    whyWords(order, clock),
    withButtons &&
      button("Open", "openOrder", {
        "data-id": order.id,
        "aria-label": `Open order ${order.name}`,
      }),
  ];
  return table("board", COLUMNS, orders.map(row));
}

function itemWords(items, most) {
  const words = items.map((item) => `${item.done} of ${item.quantity} ${spaced(item.product)}`);
  const more = words.length > most ? [`and ${words.length - most} more`] : [];
  return [...words.slice(0, most), ...more].join(", ");
}

function progress({ status, progress, release, ticks }, clock) {
  const share = `${Math.floor(progress * 100)}%`;
  if (status === "running") return h("span", { class: "use" }, bar(progress), share);
  if (status === "paused") return pill(`Paused at ${share}`, "warning");
  if (status === "finished") return `Finished in ${clock.lasts(ticks)}`;
  const held = status === "queued" && release > clock.now;
  return h("span", { class: "quiet" }, held ? `From ${clock.at(release)}` : sentence(status));
}

/** A page that has lost its connection drops its predictions, since they grow old. */
export const unpredicted = (order) => (isOpen(order) ? { ...order, ...NO_PREDICTION } : order);

export function finishWords(order, clock) {
  const { finish, likely, predicted } = order;
  if (finish === null && predicted) return "None in sight";
  if (finish === null) return isOpen(order) ? h("span", { class: "quiet" }, "Not known") : "–";
  const [from, until] = (likely ?? []).map((tick) => clock.at(tick));
  return [
    clock.at(finish),
    from !== until && h("small", { class: "quiet" }, ` (${from} to ${until})`),
  ];
}

export function lateness(order, clock) {
  const late = lateBy(order, clock);
  if (late) return pill(`${clock.lasts(late)} late`, "error");
  if (order.due === null || order.status === "cancelled") return null;
  if (order.finish !== null) return pill("On time", "good");
  return order.predicted && pill("At risk", "warning");
}

function whyWords(order, clock) {
  const lack = ([stock, count]) => `${amountWords(count, order.units?.[stock])} ${spaced(stock)}`;
  if (isCutOff(order)) return [pill("Cut off", "error"), " ", spaced(order.why)];
  if (lacksMaterial(order)) return `It lacks ${Object.entries(order.lacks).map(lack).join(", ")}.`;
  const why = (order.late_by > 0 || order.finish === null) && spaced(order.why);
  if (why || !order.awaits) return why;
  const { stock, until } = order.awaits;
  return `It waits for the delivery of ${spaced(stock)}, promised for ${clock.at(until)}.`;
}

// The dialogs: a new order, a cancellation, a worker's link, and orders from the journal.

import { button, byId, h } from "../shared/dom.js";
import { newId } from "../shared/server.js";
import { counted, duration, spaced } from "../shared/words.js";
import { Decisions } from "./decisions.js";
import { Gantt } from "./gantt.js";
import { orderTable } from "./orders.js";

const LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])$/;
const dialog = byId("dialog");

export function open(title, content, buttons, size = "") {
  const parts = [
    content,
    h("p", { class: "problem", role: "alert" }),
    h("div", { class: "buttons" }, buttons),
  ];
  const form = h("form", {}, h("h2", { id: "dialog-title" }, title), parts);
  dialog.className = size;
  dialog.replaceChildren(form);
  if (!dialog.open) dialog.showModal();
  return form;
}

export const closer = (label = "Close", more = {}) => button(label, "close", more);

export function askNewOrder({ products, max_products: max }, submit) {
  const field = h("input", {
    type: "number",
    min: 1,
    max,
    value: products,
    required: true,
    autofocus: true,
  });
  const note = h("p", { class: "quiet" }, "It starts when the orders before it have ended.");
  const buttons = [closer(), h("button", { class: "primary" }, "Submit order")];
  const id = newId(); // submitting again after a lost answer gives the same order
  open("New order", [h("label", {}, "Products", field), note], buttons).onsubmit = (event) => {
    event.preventDefault();
    submit({ products: field.valueAsNumber, key: `page-${id}-${field.valueAsNumber}` });
  };
}

export function askCancel(id) {
  const buttons = [
    closer("Keep it", { autofocus: true }),
    button("Yes, cancel it", "confirmCancel", { class: "danger", "data-id": id }),
  ];
  const text =
    "Its work stops, and it cannot be resumed. " +
    "If it leaves parts on the line, the next order waits until you have cleared them.";
  open(`Cancel order ${id}?`, h("p", {}, text), buttons);
}

export function showLink(name, { url, path, qr }) {
  const local = LOOPBACK.test(new URL(url).hostname);
  const content = [
    h("img", { src: qr, alt: `QR code of the link for ${spaced(name)}` }),
    h("p", {}, `Whoever has this link acts for ${spaced(name)}, until you revoke it.`),
    h("a", { href: path, target: "_blank", rel: "noopener" }, url),
    local &&
      h(
        "p",
        { class: "quiet" },
        "This address works on this computer only. For phones, see docs/pages.md.",
      ),
  ];
  const buttons = [
    button("Revoke link", "revoke", { "data-name": name }),
    closer("Close", { autofocus: true }),
  ];
  open(`Link for ${spaced(name)}`, content, buttons);
}

export function showOrders(orders, layout) {
  open("All orders", orderTable(orders, layout.tick_seconds), closer());
}

export function showOrder(schedule, layout, tasks, agents) {
  const { order } = schedule;
  const [chart, decisions] = [h("div"), h("section", { class: "card decisions" })];
  const time = duration(order.ticks * layout.tick_seconds);
  const summary = `${order.products_done} of ${counted(order.products, "product")} in ${time}, with ${counted(schedule.decisions.length, "decision")}.`;
  const exporter = (label, file) =>
    button(label, "download", { "data-id": order.id, "data-file": file });
  const buttons = [
    exporter("Schedule as CSV", "schedule.csv"),
    exporter("Decisions as CSV", "decisions.csv"),
    closer("Close", { autofocus: true }),
  ];
  open(
    `Order ${order.id}, ${order.status}`,
    [h("p", {}, summary), chart, decisions],
    buttons,
    "wide",
  );
  new Gantt(chart, layout, tasks).draw(schedule, schedule.actors);
  new Decisions(decisions, layout, tasks).draw(schedule.decisions, agents);
}

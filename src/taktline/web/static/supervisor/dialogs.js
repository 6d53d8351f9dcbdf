// The dialogs: a new order, a cancellation, a worker's link, and the list of all orders.

import { showDialog } from "../shared/back.js";
import { button, byId, h, unbroken } from "../shared/dom.js";
import { newId } from "../shared/server.js";
import { spaced } from "../shared/words.js";
import { orderTable } from "./orders.js";

const LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])$/;
const dialog = byId("dialog");

export function open(title, content, buttons, size = "") {
  const parts = [
    content,
    h("p", { class: "problem", role: "alert" }),
    h("div", { class: "buttons" }, buttons),
  ];
  const form = h("form", {}, h("h2", { id: "dialog-title" }, unbroken(title)), parts);
  dialog.className = size;
  dialog.replaceChildren(form);
  showDialog(dialog);
  return form;
}

/** A dialog with one way forward. `submit` runs when it is taken. */
export function ask(title, content, label, submit) {
  const buttons = [closer(), h("button", { class: "primary" }, label)];
  open(title, content, buttons).onsubmit = (event) => {
    event.preventDefault();
    submit();
  };
}

export const closer = (label = "Close", more = {}) => button(label, "close", more);

export const field = (name, input, note) =>
  h("label", {}, name, input, note && h("small", { class: "quiet" }, note));

export function askNewOrder({ products, max_products: max }, submit) {
  const size = h("input", {
    type: "number",
    min: 1,
    max,
    value: products,
    required: true,
    autofocus: true,
  });
  const note = h("p", { class: "quiet" }, "It starts when the orders before it have ended.");
  const id = newId(); // submitting again after a lost answer gives the same order
  ask("New order", [field("Products", size), note], "Submit order", () =>
    submit({ products: size.valueAsNumber, key: `page-${id}-${size.valueAsNumber}` }),
  );
}

export function askCancel({ id, name = id }, isPlant) {
  const buttons = [
    closer("Keep it", { autofocus: true }),
    button("Yes, cancel it", "confirmCancel", { class: "danger", "data-id": id }),
  ];
  const leftovers = isPlant
    ? "Parts that it has begun are not finished."
    : "If it leaves parts on the line, the next order waits until you have cleared them.";
  const text = `Its work stops, and it cannot be resumed. ${leftovers}`;
  open(`Cancel order ${name}?`, h("p", {}, text), buttons);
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
        "This address works on this computer only. For phones, see docs/how-to/pages.md.",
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

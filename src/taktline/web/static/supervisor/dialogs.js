// What all dialogs share, and the two that cancel an order and show a worker's link.

import { showDialog } from "../shared/back.js";
import { button, byId, h, unbroken } from "../shared/dom.js";
import { spaced } from "../shared/words.js";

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

/** Read it with `valueAsNumber`. */
export const piecesInput = (min, max, value, more = {}) =>
  h("input", { type: "number", min, max, value, required: true, ...more });

/** For a form that takes a time, since the factory's clock may not be the browser's. */
export const clockNote = ({ inWords }) =>
  inWords && h("small", { class: "quiet" }, `In the factory it is ${inWords}.`);

export function askCancel({ id, name }) {
  const buttons = [
    closer("Keep it", { autofocus: true }),
    button("Yes, cancel it", "confirmCancel", { class: "danger", "data-id": id }),
  ];
  const text = "It cannot be resumed. What it leaves on the floor is listed for you to clear.";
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

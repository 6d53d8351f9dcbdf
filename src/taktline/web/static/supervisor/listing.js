// A long list that is searched and read a page at a time, so that its length costs nothing.

import { h, onAction, show, stepper } from "../shared/dom.js";
import { spaced } from "../shared/words.js";

export class Listing {
  page = 0;
  items = [];

  /**
   * `words(item)` is what the search reads, and `render(items, isSought)` draws a page of them.
   * `choices` maps each entry of a menu to a function that picks and sorts the items.
   */
  constructor(element, { title, noun, size, words, render, choices, more }) {
    Object.assign(this, { noun, size, words, render, choices });
    const label = `Search the ${noun}`;
    this.search = h("input", { type: "search", placeholder: label, "aria-label": label });
    const options = Object.keys(choices ?? {}).map((name) => h("option", {}, name));
    this.menu = choices && h("select", { "aria-label": `Which ${noun}` }, options);
    [this.body, this.footer] = [h("div"), h("div", { class: "pager" })];
    const heading = h(
      "div",
      { class: "heading" },
      h("h2", {}, title),
      this.search,
      this.menu,
      more,
    );
    element.replaceChildren(heading, this.body, this.footer);
    heading.oninput = () => this.#turnTo(0);
    onAction(this.footer, { turn: ({ by }) => this.#turnTo(this.page + Number(by)) });
  }

  draw(items = this.items) {
    this.items = items;
    const wanted = spaced(this.search.value).toLowerCase().split(" ").filter(Boolean);
    const isSought = (words) => {
      const text = spaced(words.join(" ")).toLowerCase();
      return wanted.every((word) => text.includes(word));
    };
    const chosen = this.menu ? this.choices[this.menu.value](items) : items;
    const found = wanted.length ? chosen.filter((item) => isSought(this.words(item))) : chosen;
    const last = Math.max(0, Math.ceil(found.length / this.size) - 1);
    this.page = Math.min(this.page, last);
    const from = this.page * this.size;
    const shown = found.slice(from, from + this.size);
    const none = `No ${this.noun}${items.length ? " match" : " yet"}.`;
    show(this.body, shown.length ? this.render(shown, isSought) : h("p", { class: "quiet" }, none));
    show(
      this.footer,
      last > 0 && [
        h("span", { class: "quiet" }, `${from + 1} to ${from + shown.length} of ${found.length}`),
        stepper("‹", `Previous ${this.noun}`, "turn", -1, this.page === 0),
        stepper("›", `Next ${this.noun}`, "turn", 1, this.page === last),
      ],
    );
  }

  #turnTo(page) {
    this.page = page;
    this.draw();
  }
}

/** On a phone each row becomes a card, in which a cell shows its column's name. */
export function table(look, columns, rows) {
  const cell = (content, index) =>
    index
      ? h("td", { "data-column": columns[index] }, content)
      : h("th", { scope: "row" }, content);
  const head = columns.map((name) => (name ? h("th", { scope: "col" }, name) : h("td")));
  const body = rows.map((cells) => h("tr", {}, cells.map(cell)));
  return h(
    "table",
    { class: `rows ${look}` },
    h("thead", {}, h("tr", {}, head)),
    h("tbody", {}, body),
  );
}

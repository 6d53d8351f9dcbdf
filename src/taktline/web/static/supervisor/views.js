// Which cards are on the screen. A plant has four views, and any other factory has one.

import { goTo } from "../shared/back.js";
import { button, byId, show } from "../shared/dom.js";
import { sentence } from "../shared/words.js";

const PLANT_VIEWS = ["orders", "floor", "stations", "stock"];

export class Views {
  constructor(isPlant) {
    this.isPlant = isPlant;
    byId("views").hidden = !isPlant;
  }

  /** The view is in the address, so that a reload, a wall screen and Back keep it. */
  get current() {
    const wanted = new URLSearchParams(location.search).get("view");
    return !this.isPlant ? "line" : PLANT_VIEWS.includes(wanted) ? wanted : PLANT_VIEWS[0];
  }

  choose(view) {
    if (view !== this.current) goTo(`?view=${view}${location.hash}`);
  }

  /** `empty` holds the classes of the cards that this factory has nothing for. */
  arrange(empty) {
    const tab = (view) =>
      button(sentence(view), "view", {
        "data-view": view,
        "aria-current": view === this.current && "page",
      });
    show(byId("views"), PLANT_VIEWS.map(tab));
    for (const card of document.querySelectorAll("[data-views]")) {
      const wanted = card.dataset.views.split(" ").includes(this.current);
      card.hidden = !wanted || empty.some((name) => card.classList.contains(name));
    }
    for (const column of document.querySelectorAll(".column"))
      column.hidden = [...column.children].every((card) => card.hidden);
  }
}

export const isShown = (id) => !byId(id).closest("[hidden]");

// Which cards are on the screen. A view or a card with nothing to show is left out.

import { goTo } from "../shared/back.js";
import { button, byId, show } from "../shared/dom.js";
import { sentence } from "../shared/words.js";

export const isShown = (id) => !byId(id).closest("[hidden]");

/** The view is in the address, so that a reload, a wall screen and Back keep it. */
export function chooseView(view) {
  const current = document.querySelector("#views [aria-current]").dataset.view;
  if (view !== current) goTo(`?view=${view}${location.hash}`);
}

export function arrangeViews({ layout, state, stock }) {
  const hasMap = layout.areas.length > 0 || layout.machines.some(({ at }) => at);
  const views = [
    ...(hasMap ? ["floor", "orders"] : ["orders", "floor"]),
    layout.stations.length > 0 && "stations",
    layout.stocks.length + stock.entries.length > 0 && "stock",
    layout.stations.length > 0 && "future",
    "plan",
    "review",
  ].filter(Boolean);
  const wanted = new URLSearchParams(location.search).get("view");
  const current = views.includes(wanted) ? wanted : views[0];
  const tab = (view) =>
    button(sentence(view), "view", {
      "data-view": view,
      "aria-current": view === current && "page",
    });
  show(byId("views"), views.map(tab));
  const has = { floor: hasMap, crew: state.agents.length, machines: state.machines.length };
  has.pins = layout.stations.length;
  for (const card of document.querySelectorAll("[data-views]")) {
    const isEmpty = [...card.classList].some((name) => name in has && !has[name]);
    card.hidden = isEmpty || !card.dataset.views.split(" ").includes(current);
  }
  for (const column of document.querySelectorAll(".column"))
    column.hidden = [...column.children].every((card) => card.hidden);
}

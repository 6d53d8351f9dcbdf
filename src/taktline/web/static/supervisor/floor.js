// The live floor: walls, areas with their stocks, machines, routes and agents.

import { h, show } from "../shared/dom.js";
import { placedAt, Projection } from "../shared/projection.js";
import { spaced } from "../shared/words.js";
import { placeLabels } from "./labels.js";
import { icon, marker } from "./marks.js";

const MOST_ZOOM = 8;
const SHARE_OF_WINDOW = 0.46;
const APART = 20; // pixels between markers that would hide each other
const LAYERS = ["tool", "carrier", "robot", "human"];

export function floorKey() {
  const machine = (status, doing) => ({ kind: "machine", status, doing });
  const entries = [
    [{ kind: "human" }, "Person"],
    [{ kind: "robot" }, "Robot"],
    [{ kind: "carrier" }, "Carrier"],
    [machine("busy"), "Machine at work"],
    [machine("busy", "wait"), "Waiting"],
    [machine("free"), "Idle"],
  ];
  return entries.map(([actor, text]) => h("li", {}, icon(actor, actor.status ? 18 : 14), text));
}

export class FloorMap {
  zoom = 1;
  before = new Map();

  constructor(element, layout) {
    Object.assign(this, { element, layout });
  }

  zoomBy(steps) {
    const { element } = this;
    const zoom = Math.min(MOST_ZOOM, Math.max(1, this.zoom * 2 ** steps));
    const [across, down] = [element.clientWidth / 2, element.clientHeight / 2];
    const [x, y] = [element.scrollLeft + across, element.scrollTop + down];
    const ratio = zoom / this.zoom;
    this.zoom = zoom;
    this.draw(this.state);
    element.scrollTo(x * ratio - across, y * ratio - down);
  }

  draw(state) {
    this.state = state;
    const size = `${this.element.offsetWidth} ${innerHeight} ${this.zoom}`;
    if (size !== this.size) this.#arrange();
    this.size = size;
    const machines = new Map(state.machines.map((machine) => [machine.name, machine]));
    const agents = state.agents.filter((agent) => agent.place);
    show(
      this.moving,
      h(
        "g",
        {},
        agents.map((agent) => this.#route(agent)),
      ),
      h(
        "g",
        {},
        this.labels.map((label) => drawPlace(label, state.stocks, machines)),
      ),
      h("g", {}, this.#markers(agents)),
    );
    this.before = new Map(agents.map(({ name, place }) => [name, [place.x, place.y]]));
  }

  // It starts where the marker was, because the marker glides from there.
  #route({ name, kind, route }) {
    const points =
      route.length && this.before.has(name) ? [this.before.get(name), ...route] : route;
    return h("path", { class: `route ${kind}`, d: this.view.line(points) });
  }

  #arrange() {
    const { layout, element, zoom } = this;
    const [left, right, bottom, top] = layout.extent;
    const natural = (element.offsetWidth * (top - bottom)) / (right - left);
    const tall = Math.floor(Math.max(160, Math.min(natural, innerHeight * SHARE_OF_WINDOW)));
    const [width, height] = [Math.max(1, element.offsetWidth - 1) * zoom, tall * zoom];
    const view = (this.view = new Projection(layout.extent, width, height));
    const areas = layout.areas.map(({ name, label, at }) => {
      const stocks = layout.stocks.filter(({ area }) => area === name).map((stock) => stock.name);
      return {
        point: view.point(at),
        name: label,
        stocks,
        text: stocks.length ? `${label} 00` : label,
      };
    });
    const machines = layout.machines
      .filter(({ at }) => at)
      .map(({ name, at }) => ({
        point: view.point(at),
        machine: name,
        name: spaced(name),
        text: spaced(name),
        bold: true,
      }));
    const spots = layout.areas.flatMap((area) => area.spots.map((spot) => view.point(spot)));
    areas.sort((a, b) => b.stocks.length - a.stocks.length);
    this.labels = placeLabels([...machines, ...areas], spots, width, height);
    this.moving = h("g");
    element.style.height = `${tall}px`;
    element.replaceChildren(h("svg", { width, height }, view.walls(layout), this.moving));
  }

  #markers(agents) {
    const taken = [];
    const crowded = ([x, y]) => taken.some(([u, v]) => Math.hypot(x - u, y - v) < APART - 6);
    const topFirst = LAYERS.toReversed().flatMap((kind) => agents.filter((a) => a.kind === kind));
    const markers = topFirst.map((agent) => {
      const [x, y] = this.view.point([agent.place.x, agent.place.y]);
      let point = [x, y];
      for (let turn = 0; turn < 6 && crowded(point); turn++) {
        const angle = (turn * Math.PI) / 3;
        point = [x + Math.round(APART * Math.cos(angle)), y - Math.round(APART * Math.sin(angle))];
      }
      taken.push(point);
      const title = h("title", {}, [spaced(agent.name), agent.say].filter(Boolean).join(": "));
      return h("g", { class: "agent", style: placedAt(point) }, title, marker(agent));
    });
    return markers.reverse();
  }
}

/** An area shows the sum of its stocks, and each of them on hover. */
function drawPlace({ point, box, name, machine, stocks = [] }, counts, machines) {
  const sign = machine
    ? marker(machines.get(machine) ?? { kind: "machine" })
    : h("circle", { class: "area", r: 3.5 });
  const details = stocks.map((stock) => `${spaced(stock)}: ${counts[stock] ?? 0}`);
  const total = stocks.reduce((sum, stock) => sum + (counts[stock] ?? 0), 0);
  const look = `label halo ${machine ? "machine" : ""}`;
  return h(
    "g",
    {},
    h("title", {}, [name, ...details].join("\n")),
    h("g", { style: placedAt(point) }, sign),
    box &&
      h(
        "text",
        { class: look, x: box.x + box.width / 2, y: box.y + 11 },
        name,
        stocks.length > 0 && h("tspan", { dx: 4 }, total),
      ),
  );
}

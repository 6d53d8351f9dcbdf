// The live floor: walls, zones, areas with their stocks, machines, paths and agents.

import { h, show } from "../shared/dom.js";
import { placeLabels } from "../shared/labels.js";
import { placedAt, Projection } from "../shared/projection.js";
import { amountWords, spaced } from "../shared/words.js";
import { closureCaption, closureLabels, closureMarks, doorsOf } from "./closures.js";
import { goalMark } from "./errands.js";
import { strandedMarks } from "./loose_ends.js";
import { icon, marker } from "./marks.js";
import { Spreader } from "./spreading.js";
import { robotPath, trafficKey, waitArrows, waitBadge } from "./traffic.js";
import { drawZones, zoneCaptions, zoneKey } from "./zones.js";

const MOST_ZOOM = 8;
const SHARE_OF_WINDOW = 0.43;
const MARKER = 24; // pixels
const LEAST_MARKER = 14;
const MOST_COVERED = 0.2; // of the map; more markers than that are drawn smaller
const LAYERS = ["tool", "carrier", "robot", "human"];

export function floorKey(layout) {
  const machine = (status, doing) => ({ kind: "machine", status, doing });
  const entries = [
    [{ kind: "human" }, "Person"],
    [{ kind: "robot" }, "Robot"],
    [{ kind: "carrier" }, "Carrier"],
    [machine("busy"), "Machine at work"],
    [machine("busy", "wait"), "Waiting"],
    [machine("free"), "Idle"],
  ];
  const entry = ([actor, text]) => h("li", {}, icon(actor, actor.status ? 18 : 14), text);
  return [entries.map(entry), trafficKey(), zoneKey(layout.zones)];
}

export class FloorMap {
  zoom = 1;
  before = new Map();

  constructor(element, layout, clock) {
    Object.assign(this, { element, layout, clock, sketched: h("g") });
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
    const size = [this.element.offsetWidth, innerHeight, this.zoom, state.agents.length];
    const captions = closureLabels(state, this.layout, this.clock);
    const arrangement = JSON.stringify([size, captions]);
    if (arrangement !== this.arrangement) this.#arrange(state.agents.length, captions);
    this.arrangement = arrangement;
    const doors = doorsOf(this.layout, state);
    const machines = new Map(state.machines.map((machine) => [machine.name, machine]));
    const agents = state.agents.filter((agent) => agent.place && !hasGoneHome(agent));
    const points = this.#spreadOut(agents);
    show(
      this.moving,
      h("g", {}, closureMarks(state, doors, this.view)),
      h(
        "g",
        {},
        agents.map((agent) => this.#path(agent)),
      ),
      h("path", { class: "leaders", d: this.#leaders(agents, points) }),
      h(
        "g",
        {},
        this.labels.map((label) =>
          label.at
            ? closureCaption(label, doors)
            : drawPlace(label, state.stocks, machines, this.shrunk),
        ),
      ),
      h(
        "g",
        {},
        state.errands.map((errand) => goalMark(errand, this.view)),
      ),
      h("g", {}, drawAgents(agents, points, this.shrunk)),
      h("g", {}, waitArrows(agents, points)),
      strandedMarks(state.stranded, this.view),
    );
    this.element.classList.toggle("asks", state.stranded.length > 0);
    this.before = new Map(agents.map(({ name, place }) => [name, [place.x, place.y]]));
  }

  /** Shows what `marks(view)` gives on top of all else, until it is called with none. */
  sketch(marks) {
    this.marks = marks;
    show(this.sketched, marks?.(this.view));
  }

  /** Where a click was, in metres. */
  pointOf({ clientX, clientY }) {
    const { left, top } = this.element.firstChild.getBoundingClientRect();
    return this.view.metres([clientX - left, clientY - top]);
  }

  // It starts where the marker was, because the marker glides from there.
  #path(agent) {
    const { name, kind, route } = agent;
    const from = this.before.get(name);
    if (kind === "robot") return robotPath(agent, this.view, from);
    const points = route.length && from ? [from, ...route] : route;
    return h("path", { class: `route ${kind}`, d: this.view.line(points) });
  }

  #arrange(agents, captions) {
    const { layout, element, zoom } = this;
    const [left, right, bottom, top] = layout.extent;
    const natural = (element.offsetWidth * (top - bottom)) / (right - left);
    const tall = Math.floor(Math.max(160, Math.min(natural, innerHeight * SHARE_OF_WINDOW)));
    const [width, height] = [Math.max(1, element.offsetWidth - 1) * zoom, tall * zoom];
    const view = (this.view = new Projection(layout.extent, width, height));
    const placed = layout.machines.filter(({ at }) => at);
    const fitting = Math.sqrt((MOST_COVERED * width * height) / (agents + placed.length));
    const side = Math.max(LEAST_MARKER, Math.min(MARKER, Math.floor(fitting)));
    const spreader = new Spreader(side, width, height);
    Object.assign(this, { side, width, height, shrunk: `scale(${side / MARKER})` });
    // A machine stands for the area of its own name, unless that holds stock too.
    const isMachine = ({ name }) =>
      placed.some((machine) => machine.name === name) &&
      !layout.stocks.some(({ area }) => area === name);
    const areas = layout.areas
      .filter((area) => !isMachine(area))
      .map(({ name, label, at }) => {
        const stocks = layout.stocks.filter(({ area }) => area === name);
        return {
          point: view.point(at),
          name: label,
          stocks,
          text: stocks.some(({ unit }) => !unit) ? `${label} 00` : label,
        };
      });
    const machines = placed.map(({ name, at }) => ({
      point: spreader.place(view.point(at)),
      machine: name,
      name: spaced(name),
      text: spaced(name),
      bold: true,
    }));
    const spots = layout.areas.flatMap((area) => area.spots.map((spot) => view.point(spot)));
    spots.push(...zoneCaptions(layout.zones, view).map(({ point }) => point));
    spots.push(...layout.doors.flatMap(({ posts }) => posts.map((post) => view.point(post))));
    areas.sort((a, b) => b.stocks.length - a.stocks.length);
    const closed = captions.map((caption) => ({ ...caption, point: view.point(caption.at) }));
    this.labels = placeLabels([...closed, ...machines, ...areas], spots, width, height);
    this.moving = h("g");
    element.style.height = `${tall}px`;
    const ground = [drawZones(layout.zones, view), view.walls(layout)];
    element.replaceChildren(h("svg", { width, height }, ground, this.moving, this.sketched));
    this.sketch(this.marks);
  }

  /** The pixels of each agent's marker by name, the topmost first. */
  #spreadOut(agents) {
    const machines = this.labels.filter(({ machine }) => machine).map(({ point }) => point);
    const boxes = this.labels.map(({ box }) => box).filter(Boolean);
    const spreader = new Spreader(this.side, this.width, this.height, machines, boxes);
    const topFirst = LAYERS.toReversed().flatMap((kind) => agents.filter((a) => a.kind === kind));
    return new Map(
      topFirst.map(({ name, place }) => [
        name,
        spreader.place(this.view.point([place.x, place.y])),
      ]),
    );
  }

  /** A line from each marker that has moved far aside to where its agent is. */
  #leaders(agents, points) {
    const line = ({ name, place }) => {
      const [[x, y], [u, v]] = [this.view.point([place.x, place.y]), points.get(name)];
      return Math.hypot(x - u, y - v) > 1.2 * this.side ? `M${x} ${y}L${u} ${v}` : "";
    };
    return agents.map(line).join("");
  }
}

const hasGoneHome = ({ kind, status, attendance }) =>
  kind === "human" && status !== "busy" && attendance?.on_shift === false && !attendance.is_break;

function drawAgents(agents, points, shrunk) {
  const byName = new Map(agents.map((agent) => [agent.name, agent]));
  return [...points].reverse().map(([name, point]) => {
    const agent = byName.get(name);
    const words = [spaced(name), spaced(agent.why) || agent.say].filter(Boolean);
    const signs = [h("title", {}, words.join(": ")), marker(agent), waitBadge(agent)];
    return h("g", { class: "agent", style: placedAt(point) }, h("g", { transform: shrunk }, signs));
  });
}

/** An area shows the sum of its pieces, and each of its stocks on hover. */
function drawPlace({ point, box, name, machine, stocks = [] }, counts, machines, shrunk) {
  const sign = machine
    ? h("g", { transform: shrunk }, marker(machines.get(machine) ?? { kind: "machine" }))
    : h("circle", { class: "area", r: 3.5 });
  const details = stocks.map((it) => `${spaced(it.name)}: ${amountWords(counts[it.name], it.unit)}`);
  const pieces = stocks.filter((stock) => !stock.unit && stock.name in counts);
  const total = pieces.reduce((sum, stock) => sum + counts[stock.name], 0);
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
        pieces.length > 0 && h("tspan", { dx: 4 }, total),
      ),
  );
}

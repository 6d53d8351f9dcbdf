// The form under the map with which a zone is drawn, or a robot is given a goal.
// A click only fills in its fields, so all of it can be typed as well.

import { h, option, show } from "../shared/dom.js";
import { sentence, spaced } from "../shared/words.js";
import { endInput } from "./closures.js";
import { field } from "./dialogs.js";
import { goalMark } from "./errands.js";

const LEAST_DRAG = 12; // pixels; a shorter one is a click
const SAME_CORNER = 6; // pixels
const NUMBER = String.raw`[-+]?(?:\d+\.?\d*|\.\d+)`;
const POINT = new RegExp(`^(${NUMBER}),(${NUMBER})$`);

const pointText = (point) => point.map((metres) => Number(metres.toFixed(2))).join(",");
const wordsOf = (text) => text.replace(/\s*,\s*/g, ",").match(/[^\s;]+/g) ?? [];
const pointOf = (word) => word.match(POINT)?.slice(1).map(Number);
const pointsIn = (text) => wordsOf(text).map(pointOf).filter(Boolean);

function checkedPoints(text) {
  const bad = wordsOf(text).find((word) => !pointOf(word));
  if (bad) throw new Error(`"${bad}" is no point. Write x,y in metres, such as 12.5,4.`);
  return pointsIn(text);
}

function plainButton(label, onclick) {
  return Object.assign(h("button", { type: "button" }, label), { onclick });
}

export class Sketch {
  tool = null;

  /** `page.floor` is the map, which draws the tool's `marks`. */
  constructor(form, page) {
    Object.assign(this, { form, page });
    const { floor } = page;
    for (const type of ["click", "pointerdown", "pointermove"]) {
      floor.element.addEventListener(type, (event) => {
        if (!this.tool?.[type] || !event.target.closest("svg")) return;
        this.tool[type](floor.pointOf(event), event);
        this.#redraw();
      });
    }
    for (const type of ["input", "click"]) form.addEventListener(type, () => this.#redraw());
    addEventListener("keydown", ({ key }) => {
      if (key === "Escape" && !form.closest("[hidden]") && !document.querySelector("dialog[open]"))
        this.#end();
    });
  }

  drawZone(submit) {
    if (this.tool?.look !== "zone") this.#begin(zoneTool(this.page), submit);
  }

  aim(robot, submit) {
    this.#begin(goalTool(robot, this.page), submit);
  }

  #begin(tool, submit) {
    const { form } = this;
    const problem = h("p", { class: "problem", role: "alert" });
    const cancel = plainButton("Cancel", () => this.#end());
    const buttons = [tool.buttons, cancel, h("button", { class: "primary" }, tool.label)];
    form.replaceChildren(
      h("p", {}, h("b", { id: "sketch-title" }, tool.title), " ", tool.help),
      h("div", { class: "fields" }, tool.fields, h("div", { class: "buttons" }, buttons)),
      problem,
    );
    form.onsubmit = async (event) => {
      event.preventDefault();
      show(problem);
      try {
        await submit(tool.request());
        if (this.tool === tool) this.#end();
      } catch (error) {
        show(problem, sentence(spaced(error.message)));
      }
    };
    this.opener = document.activeElement;
    this.#use(tool);
    // Not on a field, for which a tablet's keyboard would cover the map.
    form.focus({ preventScroll: true });
    for (const element of [form, this.page.floor.element])
      element.scrollIntoView({ block: "nearest" });
  }

  #end() {
    this.#use(null);
    this.opener?.focus({ preventScroll: true });
  }

  #use(tool) {
    this.tool = tool;
    this.form.hidden = !tool;
    this.page.floor.element.dataset.tool = tool?.look ?? "";
    this.#redraw();
  }

  #redraw() {
    this.page.floor.sketch(this.tool?.marks);
  }
}

function spanWords({ extent: [left, right, bottom, top] }) {
  const [from, to] = [[left, bottom], [right, top]].map(pointText);
  return `The floor goes from ${from} to ${to}, in metres.`;
}

function zoneTool({ layout, floor }) {
  const corners = h("input", { placeholder: "x,y x,y x,y", required: true });
  const name = h("input", { placeholder: "Optional" });
  const until = endInput();
  const edit = (change) => (corners.value = change(wordsOf(corners.value)).join(" "));
  return {
    look: "zone",
    title: "Close a zone to robots.",
    help: `Click or tap its corners in turn, or type them. ${spanWords(layout)}`,
    label: "Close zone",
    fields: [field("Corners", corners), field("Name", name), field("Until", until)],
    buttons: plainButton("Undo", () => edit((words) => words.slice(0, -1))),
    click([u, v]) {
      // People end an outline on its first corner, or with a double click. That adds none.
      const isNear = ([x, y]) => Math.hypot(x - u, y - v) * floor.view.scale < SAME_CORNER;
      const [first, last] = [0, -1].map((index) => pointsIn(corners.value).at(index));
      if (!first || ![first, last].some(isNear)) edit((words) => [...words, pointText([u, v])]);
    },
    marks(view) {
      const points = pointsIn(corners.value);
      const dot = ([cx, cy]) => h("circle", { cx, cy, r: 4 });
      const outline = h("path", { d: points.length > 0 && `${view.line(points)}Z` });
      return h("g", { class: "outline" }, outline, points.map((point) => dot(view.point(point))));
    },
    request() {
      return { name: name.value, corners: checkedPoints(corners.value), until: until.value };
    },
  };
}

function goalTool({ name, type }, { layout, areas, floor }) {
  const spots = layout.robot_spots[type];
  const choices = Object.keys(spots).map((area) => option(area, sentence(areas.get(area))));
  const area = h("select", {}, option("", "None"), choices);
  const place = h("input", { placeholder: "x,y", required: true });
  const heading = h("input", { type: "number", step: "any", placeholder: "Any" });
  const degrees = (yaw) => Math.round((yaw * 180) / Math.PI);
  const poseAt = (point) =>
    heading.value ? [...point, (heading.valueAsNumber * Math.PI) / 180] : point;
  const set = ([x, y, yaw]) => {
    place.value = pointText([x, y]);
    heading.value = yaw == null ? "" : degrees(yaw);
  };
  area.oninput = () => area.value && set(spots[area.value]);
  place.oninput = heading.oninput = () => (area.value = "");
  let pressed = null;
  return {
    look: "goal",
    title: `Send ${spaced(name)}.`,
    help: `Click the place, and drag for the heading. ${spanWords(layout)}`,
    label: "Send",
    fields: [field("Area", area), field("Place", place), field("Heading in degrees", heading)],
    pointerdown(point, { button, isPrimary }) {
      pressed = button === 0 && isPrimary ? point : null;
      if (!pressed) return;
      area.value = "";
      set(point);
    },
    pointermove([x, y], { buttons }) {
      if (!buttons) pressed = null;
      if (!pressed) return;
      const [across, up] = [x - pressed[0], y - pressed[1]];
      const isDrag = Math.hypot(across, up) * floor.view.scale >= LEAST_DRAG;
      set([...pressed, isDrag ? Math.atan2(up, across) : null]);
    },
    marks(view) {
      const [point] = pointsIn(place.value);
      return point && goalMark({ robot: name, pose: poseAt(point) }, view, "draft");
    },
    request() {
      if (area.value) return { name, area: area.value };
      const points = checkedPoints(place.value);
      if (points.length !== 1) throw new Error("Give one place, as x,y.");
      return { name, pose: poseAt(points[0]) };
    },
  };
}

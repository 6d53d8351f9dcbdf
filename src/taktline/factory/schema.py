"""The shape of a factory file. Its descriptions are what editors show."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, StrictInt, model_validator

from taktline.factory.durations import seconds_of
from taktline.factory.future_schema import MAX_FACTS, Delivery, Period
from taktline.factory.measured_schema import Measurement
from taktline.factory.plant_schema import (
    MAX_BATCH,
    Buffer,
    Calendar,
    Changeovers,
    Count,
    Places,
    Product,
    Shift,
    StepName,
    Transport,
)
from taktline.factory.plc_schema import DoorPlc, Plc
from taktline.factory.sections import MAX_AGENTS_PER_TYPE as MAX_AGENTS_PER_TYPE
from taktline.factory.sections import MAX_PRODUCTS as MAX_PRODUCTS
from taktline.factory.sections import MAX_TICKS as MAX_TICKS
from taktline.factory.sections import (
    Effects,
    Expression,
    FatigueRate,
    Name,
    Section,
    Ticks,
    TimeExpression,
    about,
)
from taktline.factory.stock_schema import Amount, Start
from taktline.factory.stock_schema import Stock as Stock
from taktline.factory.units import Measure
from taktline.factory.vehicle_schema import VehicleType
from taktline.yamlfiles import Document, Key

FORMAT_VERSION = 2
TIMED_KINDS = ("work", "wait")  # their value is a number of ticks
STEP_KINDS = ("go", "pick_up", "put_down", "park", *TIMED_KINDS, "until", "move")

RosName = Annotated[str, Field(min_length=1, max_length=200)]
Metres = Annotated[float, Field(ge=-1e6, le=1e6)]
Pose = Annotated[list[Metres], Field(min_length=2, max_length=3)]
Point = Annotated[list[Metres], Field(min_length=2, max_length=2)]
Seconds = Annotated[
    float,
    Field(ge=0, le=3600),
    BeforeValidator(
        lambda v: seconds if isinstance(v, str) and (seconds := seconds_of(v)) is not None else v,
        json_schema_input_type=Annotated[float, Field(ge=0)] | str,
    ),
]
Kind = Literal["human", "robot", "carrier", "tool"]


class Order(Section):
    products: StrictInt = about("The default order size.", 5, ge=1, le=MAX_PRODUCTS)
    mix: dict[Name, Count] = about("Each product's share of a bare number.", {})
    product: Name = about("What is made, in a factory without `products`.", "product")
    done: Expression = about("Counts finished products, in a factory without `products`.", 0)
    underway: Expression = about("Counts nearly finished products, as half a product each.", 0)


class Dock(Section):
    id: Name = about("Its name in the database of each robot's docking server.")
    at: Point | None = about(
        "Where a docked robot stands. The default is 0.7 m ahead of its spot.", None
    )
    type: str = about("Its plugin's name. Needed if the server has several.", "")


class Area(Section):
    at: Pose = about("[x, y] or [x, y, yaw] in the map frame. Needed with a map.", [0.0, 0.0])
    spots: dict[Name, Pose] = about("Where an agent type stands here, if not at `at`.", {})
    label: str | None = about("The name that people see.", None)
    charger: bool = about("Robots charge here.", False)
    dock: Name | Dock | None = about("Robots charge on this dock, by Nav2's docking server.", None)
    parking: bool = about("Idle robots may wait here.", False)
    benches: Count | None = about("How many steps by hand can be under way here at once.", None)
    buffer: Places | None = about("Parts that can wait here for a step by hand.", None)


class SpeedMask(Section):
    file: str = about("A Nav2 speed mask's YAML file, relative to this file.", min_length=1)
    unit: Literal["percent", "m/s"] = about("Nav2's filter type 1 is percent, and 2 is m/s.")
    base: float = about("A cell's limit is base + multiplier * its value.", 0.0, ge=-1e6, le=1e6)
    multiplier: float = about("As in Nav2's costmap filter info.", 1.0, ge=-1e6, le=1e6)


class OneWayAisle(Section):
    entry: Point = about("[x, y] of the middle of its entrance.", alias="from")
    exit: Point = about("[x, y] of the middle of its exit.", alias="to")
    width: float = about("In metres, from wall to wall.", ge=0.1, le=1000)

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if math.dist(self.entry, self.exit) < 0.1:
            raise ValueError("'from' and 'to' are the same place. Put them at the aisle's two ends")
        return self


class Door(Section):
    """It is asked to open for robots. Its times are seconds, and not ticks."""

    posts: list[Point] = about("[x, y] of each of its two posts.", min_length=2, max_length=2)
    depth: float = about("Metres of floor that it takes, across its line.", 0.1, gt=0, le=20)
    opens_in: Seconds = about("Seconds from a request until it is fully open.", 3.0)
    notice: Seconds = about("It is asked so many seconds before a robot would slow for it.", 3.0)
    timeout: Seconds | None = about("Seconds until it has failed; 10 more than `opens_in`.", None)
    plc: DoorPlc | None = about("Its controller. Without one it is asked over ROS.", None)
    request_topic: RosName | None = about("The default is doors/NAME/request.", None)
    opened_topic: RosName | None = about("The default is doors/NAME/opened.", None)

    def topics(self, name: str) -> tuple[str, str]:
        request, opened = self.request_topic, self.opened_topic
        return request or f"doors/{name}/request", opened or f"doors/{name}/opened"


class Member(Section):
    name: Name | None = about("The default is the type's name and a number.", None)
    pace: float = about("Speed of travel and work; 1 is the type's.", 1.0, ge=0.05, le=20)
    skills: list[Name] | None = about("Replaces the type's skills.", None)
    fatigue_factor: float = about("1.2 tires a fifth sooner than usual.", 1.0, ge=0.01, le=10)
    shift: Name | None = about("Replaces the type's shift.", None)


class AgentType(Section):
    kind: Kind = about("Carriers are pulled. Tools stay put and serve one task at a time.")
    count: StrictInt | None = about("How many.", None, ge=0, le=MAX_AGENTS_PER_TYPE)
    per: Name | None = about("As many as there are of this other type.", None)
    members: list[Member] = about("The first few agents.", [], max_length=MAX_AGENTS_PER_TYPE)
    skills: list[Name] | None = about("What it can do. The default is everything.", None)
    shift: Name | None = about("When it works. The default is always.", None)
    starts: list[Name] = about("Start slots. The default is every area that it visits.", [])
    speed: float = about("Metres a second.", 1.0, ge=0.001, le=100)
    reports: bool = about(
        "A robot reports the steps that it does alone; if not, the model times them.", True
    )
    reaction: Ticks = about("Ticks before it sets off on any trip.", 0)
    pick_up: Ticks = about("Ticks to pick up a carrier.", 0)
    put_down: Ticks = about("Ticks to put down a carrier.", 0)
    radius: float = about("The radius of a round footprint, in metres.", 0.25, gt=0, le=50)
    footprint: list[Point] | None = about(
        "A polygon about the base; for a carrier, the base of its puller.", None, min_length=3
    )
    turning_radius: float = about("In metres; 0 turns on the spot.", 0.0, ge=0, le=100)
    reverse_cost: float | None = about("What a metre backwards costs. null forbids it.", 2.0, ge=1)
    acceleration: float = about("A robot's acceleration, in m/s².", 1.0, ge=0.01, le=1000)
    turn_rate: float = about("How fast a robot turns on the spot, in rad/s.", 1.5, ge=0.01, le=1000)
    stop_tolerance: float = about(
        "Metres by which a robot may stop short: Nav2's xy_goal_tolerance.", 0.25, ge=0, le=5
    )
    localisation_error: float = about(
        "Metres by which a robot may be wrong about its place. The default suits a tuned AMCL.",
        0.2,
        ge=0,
        le=5,
    )
    battery_hours: float = about(
        "Hours that a simulated robot drives on a full charge.", 8.0, ge=0.001, le=1e6
    )

    @property
    def mobile(self) -> bool:
        return self.kind in ("human", "robot")

    @property
    def reach(self) -> float:
        """Metres from its base to its farthest point."""
        return max((math.hypot(x, y) for x, y in self.footprint or ()), default=self.radius)

    @property
    def has_shape(self) -> bool:
        """Whether the file gives one. A carrier without one adds nothing to its puller's."""
        return self.footprint is not None or "radius" in self.model_fields_set


class RobotNames(Section):
    """Names lie under the robot's namespace, unless they begin with a slash."""

    namespace: RosName | None = about("The default is the robot's name.", None)
    map_frame: RosName = about("The frame of the factory's positions.", "map")
    base_frame: RosName = about("On a shared tf, write '{namespace}/base_link'.", "base_link")
    tf_topic: RosName = about("'/tf' for one that the fleet shares.", "tf")
    tf_static_topic: RosName | None = about("The default is tf_topic and '_static'.", None)
    pose_topic: RosName = about("A latched pose with covariance, if tf is silent.", "amcl_pose")
    battery_topic: RosName | None = about("null for a robot with none.", "battery_state")
    map_topic: RosName = about("The map of its Nav2, for `taktline doctor`.", "map")
    follow_path: RosName | None = about("null to drive it by goals alone.", "follow_path")
    navigate_to_pose: RosName = about("The action's name.", "navigate_to_pose")
    dock_robot: RosName | None = about("null for a robot that never docks.", "dock_robot")
    undock_robot: RosName = about("The action's name.", "undock_robot")
    controller_id: str = about("Needed if its controller server has several.", "")
    goal_checker_id: str = about("Needed if its controller server has several.", "")
    progress_checker_id: str = about("Needed if its controller server has several.", "")
    path_handler_id: str = about("Needed if its controller server has several (Lyrical).", "")


class Step(Section):
    go: Name | None = about("Travel to this area, with the task's carrier.", None)
    pick_up: Name | None = about("Fetch the carrier of this type.", None)
    put_down: Name | None = about("Let go of the carrier of this type.", None)
    park: Name | None = about("Put it down, and keep it for a task with `parked_at`.", None)
    work: TimeExpression | None = about("Ticks of work, whose end the floor reports.", None)
    wait: TimeExpression | None = about("Ticks that pass by the clock.", None)
    until: Expression | None = about("Wait for this condition.", None)
    move: list[Metres] | None = about("A gantry's target.", None, min_length=3, max_length=3)
    who: Name | list[Name] | None = about("The agent types that go or work.", None)
    condition: Expression | None = about("Skip the step unless this holds.", None, alias="if")
    repeat: Expression | None = about("Do the step this many times.", None)
    do: Effects = about("Effects, applied each time the step ends.", [])
    say: str | None = about("The instruction in plain words.", None)
    fatigue_rate: FatigueRate | None = about("How fast this work tires, a minute.", None)

    @property
    def kind(self) -> str:
        return next((kind for kind in STEP_KINDS if getattr(self, kind) is not None), "do")

    @property
    def duration(self) -> Expression | None:
        """How many ticks a timed step takes. None for the other kinds."""
        return getattr(self, self.kind) if self.kind in TIMED_KINDS else None

    @property
    def doers(self) -> list[str]:
        return [self.who] if isinstance(self.who, str) else self.who or []

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = [kind for kind in STEP_KINDS if getattr(self, kind) is not None]
        if len(kinds) > 1:
            raise ValueError(f"one step has both '{kinds[0]}' and '{kinds[1]}'. Make it two steps")
        if not kinds and not self.do:
            raise ValueError(f"the step does nothing. Give it one of: {', '.join(STEP_KINDS)}, do")
        return self


class Operation(Section):
    say: str | None = about("What it is, in plain words.", None)
    when: Expression = about("The guard: it may start only while this holds.", True)
    let: dict[Name, Expression] = about("Values fixed at the start, for its steps.", {})
    do: Effects = about("Effects applied at the start, such as claiming a part.", [])
    steps: list[Step] = about("Subtasks, in order.", [], max_length=1000)


class Task(Operation):
    needs: list[Name] = about("An agent of each of these types.", min_length=1, max_length=8)
    skill: Name | None = about("A skill that its agents must have.", None)
    sets_off_when: Expression | None = about(
        "It may also start while this holds. It then waits for `when` after its first trip.", None
    )
    parked_at: Name | None = about("Take the carrier parked here, not a free one.", None)
    copies: StrictInt = about("How many may run at once.", 1, ge=1, le=MAX_AGENTS_PER_TYPE)
    fatigue_rate: FatigueRate | None = about("The rate for its work steps that give none.", None)


class Gantry(Section):
    speed: float = about("Metres a tick, on each axis.", ge=0.001, le=1000)


class Machine(Section):
    at: Pose | None = about("Where it is shown.", None)
    reports: bool = about("It reports its own steps live; if not, the model times them.", True)
    plc: Plc | None = about("Its controller, through which machine_bridge runs it.", None)
    rest: Ticks = about("Ticks between two operations.", 0)
    gantry: Gantry | None = about("It has axes, and goes home to [0, 0, 0] when idle.", None)
    operations: dict[Name, Operation] = about("When idle it starts the first that can start.", {})
    area: Name | None = about("Where parts on a route come to it; by default its namesake.", None)
    batch: StrictInt = about("Parts that it works on at once.", 1, ge=1, le=MAX_BATCH)
    buffer: Places | Buffer | None = about("Parts that can wait before it, and after it.", None)
    changeover: Changeovers = about("One time, or a table from product to product.", 0)
    changeover_skill: Name | None = about("A person with this skill changes it over.", None)
    set_up_for: Name | None = about("A product or a family. Otherwise a first setup is paid.", None)
    set_up_step: StepName | None = about("Which of that product's steps, if several.", None)
    shift: Name | None = about("When it may run. The default is always.", None)


class TravelTable(Section):
    areas: list[Name] = about("The order of rows and columns.")
    ticks: list[list[Ticks]] = about("From the row's area to the column's.")


class Fatigue(Section):
    """A model of how people tire, from 0 to 1. It is no ergonomic standard."""

    limit: float = about("A person rests before work that would pass it.", 0.95, ge=0.05, lt=1)
    keep_limit: bool = about("false only measures how far it is passed.", True)
    rate: FatigueRate = about("How fast work with no `fatigue_rate` tires, a minute.", 0.0)
    resting: float = about("The rate of recovery at rest, a minute.", 0.045, ge=0.0001, le=100)
    walking: FatigueRate = about("The rate of recovery while walking, a minute.", 0.018)
    slowdown: float = about("Work takes 1 + slowdown * ln(1 + fatigue) as long.", 0.3, ge=0, le=10)


class Breakdown(Section):
    every: Ticks = about("Mean ticks between failures.", gt=0)
    lasts: Ticks = about("Mean ticks to repair.", gt=0)


class Incident(Section):
    at: Ticks = about("The tick.")
    leave: Name | None = about("This agent ends its task and leaves; a break has `lasts`.", None)
    join: Name | None = about("This agent is absent until now.", None)
    fail: Name | None = about("This agent or machine stops at once.", None)
    grow: StrictInt | None = about("The order grows by this much.", None, ge=1, le=MAX_PRODUCTS)
    deliver: dict[Name, Amount] | None = about("So much of these stocks arrives.", None)
    lasts: Ticks | None = about("Ticks until it is back. The default is never.", None)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = (self.leave, self.join, self.fail, self.grow, self.deliver)
        if sum(part is not None for part in kinds) != 1:
            raise ValueError("give exactly one of: leave, join, fail, grow, deliver")
        return self


class Disturbances(Section):
    duration_noise: float = about("Standard deviation, as a share of a duration.", 0, ge=0, le=2)
    breakdowns: dict[Name, Breakdown] = about("By agent type, agent or machine.", {})
    incidents: list[Incident] = about("Things that happen at a set tick.", [])


class Factory(Section):
    """A production line: its floor, crew, stocks, machines, and its products or tasks."""

    version: Literal[1, 2] = about("The version of this format.")
    extends: str | None = about("A factory whose keys this file adds to or replaces.", None)
    map: str | None = about("A Nav2 map's YAML file, relative to this file.", None)
    keep_out_mask: str | None = about(
        "A Nav2 keep-out mask's YAML file, relative to this file. It binds robots only.", None
    )
    speed_mask: SpeedMask | None = about("Where robots must drive slowly.", None)
    one_way: dict[Name, OneWayAisle] = about(
        "Aisles that robots drive in one direction only.", {}, max_length=1000
    )
    doors: dict[Name, Door] = about("Doors that must open for robots.", {}, max_length=200)
    tick_seconds: float = about("Seconds in a tick.", 1.0, ge=0.001, le=86400)
    decision_gap: Ticks = about("Ticks between two decisions.", 0)
    order: Order = about("What an order of a bare number means.", default_factory=Order)
    calendar: Calendar = about("The time zone and the holidays.", default_factory=Calendar)
    shifts: dict[Name, Shift | list[Shift]] = about("Weekly working hours.", {}, max_length=100)
    absences: list[Period] = about("Dated maintenance and leave.", [], max_length=MAX_FACTS)
    overtime: list[Period] = about("Dated work outside the shifts.", [], max_length=MAX_FACTS)
    deliveries: list[Delivery] = about("Material that is promised.", [], max_length=MAX_FACTS)
    areas: dict[Name, Area] = about("Working areas.", {}, max_length=1000)
    agents: dict[Name, AgentType] = about("Agent types.", {}, max_length=200)
    stocks: dict[Name, Start | Stock] = about("Parts and materials.", {}, max_length=20_000)
    flags: dict[Name, bool | StrictInt | list[Name]] = about(
        "Other state: a start value, or a list of named states that starts in the first.", {}
    )
    machines: dict[Name, Machine] = about("Scanned in this order each tick.", {}, max_length=1000)
    products: dict[Name, Product] = about("What is made, by which steps.", {}, max_length=10_000)
    transport: Transport | None = about("Who moves parts between the steps of a route.", None)
    tasks: dict[Name, Task] = about("Work with guards and effects.", {}, max_length=5000)
    travel: dict[Name, TravelTable] = about("Travel times that replace those from the map.", {})
    measured: list[Measurement] = about("Times and spreads from `taktline calibrate`.", [])
    ros: dict[Name, RobotNames] = about("Topics and frames, by type of robot or by robot.", {})
    vda5050: dict[Name, VehicleType] = about("Loads and lanes, by type of VDA 5050 vehicle.", {})
    fatigue: Fatigue | None = about("Makes people tire, slow down and rest.", None)
    disturbances: Disturbances | None = about("What goes wrong in simulation.", None)

    _document: Document = PrivateAttr(default_factory=lambda: Document(Path("factory")))

    @model_validator(mode="before")
    @classmethod
    def _stock_for_each_product(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        products, stocks = data.get("products"), data.get("stocks", {})
        if not (isinstance(products, dict) and isinstance(stocks, dict)):
            return data
        return data | {"stocks": stocks | {name: 0 for name in products if name not in stocks}}

    def model_post_init(self, context: Any, /) -> None:
        if isinstance(context, Document):
            self._document = context

    @property
    def document(self) -> Document:
        """The file that it came from, for messages that name a line."""
        return self._document

    @property
    def path(self) -> Path:
        return self._document.path

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def map_path(self) -> Path | None:
        return None if self.map is None else self.named_file(("map",), self.map)

    def named_file(self, key: Key, name: str) -> Path:
        """A path is relative to the file that holds its key, which may be one that this extends."""
        folder = self._document.place(key)[0].parent
        return Path(os.path.realpath(folder / name.replace("\\", "/").replace("\0", "")))

    def stock(self, name: str) -> Stock:
        entry = self.stocks[name]
        return entry if isinstance(entry, Stock) else Stock(start=entry)

    def measure(self, name: str) -> Measure:
        """How that stock is counted."""
        if not isinstance(self.stocks[name], Stock | str):
            return Measure(name)
        stock = self.stock(name)
        return Measure(name, stock.unit, stock.counted)

    def spot(self, area: str, agent_type: str) -> tuple[float, float, float | None]:
        """Where an agent of the type stands in the area. A carrier stands where robots do."""
        place = self.areas[area]
        pose = place.spots.get(agent_type)
        if pose is None and self.agents[agent_type].kind == "carrier":
            robots = (name for name in place.spots if self.agents[name].kind == "robot")
            pose = place.spots.get(next(robots, ""))
        pose = pose or place.at
        return pose[0], pose[1], pose[2] if len(pose) > 2 else None

    def area_label(self, area: str) -> str:
        return self.areas[area].label or area.replace("_", " ")

    def task_label(self, task: str) -> str:
        return (task in self.tasks and self.tasks[task].say) or task.replace("_", " ")

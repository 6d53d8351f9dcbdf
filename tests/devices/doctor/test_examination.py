"""A sound site, spoiled in one way at a time."""

import math
from dataclasses import replace

import numpy as np
import pytest

from taktline.control.records import Actor, Alert, FactoryState
from taktline.devices.doctor.adapter_checks import cobot, hitch
from taktline.devices.doctor.examination import essential_nodes, examine
from taktline.devices.doctor.survey import Adapter, SeenRobot, Server, Survey
from taktline.devices.fleet.battery import Battery
from taktline.devices.fleet.limits import Limits, Stopwatch
from taktline.devices.nav2.wiring import robot_wirings
from taktline.factory import load_factory
from taktline.factory.loading import factory_from_data
from taktline.factory.structure import crew_counts, crew_of
from taktline.motion.maps.occupancy import UNKNOWN, load_map
from taktline.motion.maps.outline import buried_cells
from taktline.motion.pose import Pose
from tests.plants import line_of_areas

NOW = 1_800_000_000 * 10**9
FILE = "version: 1\nextends: kitting_cell\nareas: {charger: {at: [2.5, 1.8, 3.14], dock: home}}\n"
ACTIONS = ("follow_path", "navigate_to_pose", "dock_robot", "undock_robot")


class Site:
    def __init__(self, folder):
        (folder / "cell.yaml").write_text(FILE)
        self.factory = load_factory(folder / "cell.yaml")
        self.crew = crew_of(self.factory, crew_counts(self.factory))
        wirings = robot_wirings(self.factory, [a for a in self.crew if a.kind == "robot"])
        self.wirings = {name: wiring.under("/") for name, wiring in wirings.items()}
        agents = [Actor(name, "robot", "robot", "free") for name in wirings]
        self.survey = survey = Survey(now_ns=NOW, state=FactoryState(factory="cell", agents=agents))
        survey.stack = {name: [] for name in (*essential_nodes(survey), "web")}
        survey.adapters = [Adapter("/adapter", name) for name in (*wirings, "sealer")]
        for number, name in enumerate(wirings):
            battery, pose = Battery(Limits(), Stopwatch()), Pose(9.0 + number, 1.8, 0.0)
            battery.read(0.6)
            frames, floor = {"base_link": "odom", "odom": "map"}, load_map(self.factory.map_path)
            floor.cells[buried_cells(floor)] = UNKNOWN  # as its lidar would have mapped it
            survey.robots[name] = SeenRobot(
                name, battery, pose, NOW, f"/{name}/tf", 0.1, frames, floor
            )
            survey.actions |= {f"/{name}/{a}": Server([f"/{name}/{a}_server"]) for a in ACTIONS}
            survey.keep_out_readers[f"/{name}/taktline_keepout/info"] = 2
        self.robot = survey.robots["robot_1"]
        self.controller = survey.actions["/robot_1/follow_path"]
        self.docks = survey.actions["/robot_1/dock_robot"].parameters
        self.docks |= {"docks": ["home"], "home.pose": [1.8, 1.8, math.pi]}

    def troubles(self):
        findings = examine(self.factory, self.crew, self.wirings, self.survey)
        return [finding for finding in findings if finding.status != "ok"]

    def lose_pose(self, frames, shared=()):
        self.robot.pose, self.robot.frames = None, frames
        self.survey.shared_frames = dict.fromkeys(shared, "odom")

    def lose_battery(self, *topics, **fields):
        self.robot.battery = Battery(Limits(), Stopwatch())
        self.survey.published |= {topic: ["sensor_msgs/msg/BatteryState"] for topic in topics}
        if fields:
            self.robot.battery.read(**fields)

    def move_nav2(self):
        self.lose_pose({})
        self.survey.actions = {
            name.replace("robot_1", "carter1"): own for name, own in self.survey.actions.items()
        }

    def add_pallet(self):
        cells = self.robot.map.cells.copy()
        cells[tuple(np.argwhere(cells == 0)[:30].T)] = 100
        self.robot.map = replace(self.robot.map, cells=cells)


def test_a_robot_that_pulls_carriers_for_routes_needs_a_hitch_adapter():
    data = line_of_areas(["store", "mill"], ["agv"]) | {
        "version": 2,
        "agents": {"agv": {"kind": "robot"}, "cart": {"kind": "carrier"}},
        "machines": {"mill": {}},
        "transport": {"by": "agv", "carrier": "cart"},
        "products": {"pump": {"route": [{"step": "mill", "on": "mill", "time": 30}]}},
    }
    factory = factory_from_data(data)
    robot = crew_of(factory, crew_counts(factory))[0]
    (verdict,) = hitch(factory, Survey(), robot)
    assert verdict.message.startswith("No adapter serves it")


@pytest.mark.parametrize(
    ("step", "reports", "needs_one"),
    [
        ({"skill": "weld"}, True, True),
        ({"skill": "weld"}, False, False),
        ({"needs": ["arm"]}, True, True),
        ({"needs": ["arm", "worker"]}, True, False),
        ({}, True, False),
    ],
)
def test_a_robot_that_does_a_step_alone_needs_an_adapter(step, reports, needs_one):
    arm = {"kind": "robot", "count": 1, "skills": ["weld"], "reports": reports}
    route = [{"step": "weld", "at": "bay", "time": 30} | step]
    agents = {"arm": arm, "worker": {"kind": "human", "count": 1}}
    data = {"version": 2, "agents": agents, "products": {"frame": {"route": route}}}
    factory = factory_from_data(data | line_of_areas(["bay"], list(agents)))
    robot = next(a for a in crew_of(factory, crew_counts(factory)) if a.kind == "robot")
    assert [v.status for v in cobot(factory, Survey(), robot)] == ["error"] * needs_one


def change(part, **values):
    return lambda site: vars(getattr(site, part)).update(values)


def tell(**parameters):
    return lambda site: site.controller.parameters.update(parameters)


FAULTS = [
    (Site.move_nav2, "error actions", "{robot_1: {namespace: /carter1}}"),
    (lambda s: s.survey.actions.pop("/robot_1/follow_path"), "warning actions", "leave its lane"),
    (change("controller", state="inactive"), "error actions", "rejects goals"),
    (change("controller", differs=True), "error actions", "probably runs Lyrical"),
    (
        lambda s: s.survey.unhashed.add("/robot_1/follow_path/_action/status"),
        "error actions",
        "Humble",
    ),
    (lambda s: s.survey.unhashed.add("/tugger/scan"), "warning network", "/tugger/scan with no"),
    (change("controller", nodes=["/a", "/b"]), "error actions", "2 nodes serve"),
    (tell(controller_plugins=["Fast", "Slow"]), "error actions", "{controller_id: Fast}"),
    (
        tell(goal_checker_plugins=["near"], **{"near.xy_goal_tolerance": 0.4}),
        "error actions",
        "stop_tolerance: 0.4",
    ),
    (lambda s: s.lose_pose({"base_link": "odom"}), "error frames", "initial pose"),
    (lambda s: s.lose_pose({"base_link": "r/map"}), "error frames", "{map_frame: r/map}"),
    (lambda s: s.lose_pose({"base_footprint": "map"}), "error frames", "frame: base_footprint}"),
    (
        lambda s: s.lose_pose({}, ["robot_10/base_link", "robot_1/base_link"]),
        "error frames",
        "{tf_topic: /tf, base_frame: robot_1/base_link}",
    ),
    (change("robot", pose_topic="/robot_1/amcl_pose", frames={}), "warning frames", "lags"),
    (change("robot", pose_stamp=5 * 10**9), "error clock", "simulated time, and the stack on wall"),
    (tell(use_sim_time=True), "error clock", "same use_sim_time"),
    (change("robot", lag_seconds=-40.0), "warning clock", "40.0 s ahead"),
    (change("robot", pose=Pose(-5.0, 0.0, 0.0)), "error map", "not free floor"),
    (change("robot", map=None), "warning map", "No map arrives"),
    (
        lambda s: setattr(s.robot, "map", replace(s.robot.map, origin=(1.0, 1.0, 0.0))),
        "error map",
        "from (1.00, 1.00)",
    ),
    (lambda s: setattr(s.robot, "map", load_map(s.factory.map_path)), "warning map", "filled in"),
    (change("robot", odometry_noise=0.2), "warning map", "Lower alpha1"),
    (
        lambda s: s.survey.keep_out_readers.update({"/robot_1/taktline_keepout/info": 1}),
        "warning map",
        "filter_info_topic: /robot_1/taktline_keepout/info",
    ),
    (Site.add_pallet, "warning map", "30 occupied cells"),
    (
        change("survey", published={"/robot_1/keepout": ["nav2_msgs/msg/CostmapFilterInfo"]}),
        "warning map",
        "keep_out_mask",
    ),
    (
        lambda s: s.lose_battery("/robot_1/platform/bms/state", "/robot_2/chassis/battery_state"),
        "error battery",
        "{battery_topic: platform/bms/state}",
    ),
    (lambda s: s.lose_battery(percentage=0.0, present=False), "error battery", "hold no charge"),
    (Site.lose_battery, "error battery", "{battery_topic: null}"),
    (lambda s: s.survey.actions.pop("/robot_1/undock_robot"), "error docking", "docking server"),
    (lambda s: s.docks.update(docks=["shed"]), "error docking", "no dock 'home'"),
    (lambda s: s.docks.update({"home.pose": [1, 2, 0]}), "error docking", "at: [0.30, 2.00, 0.00]"),
    (lambda s: s.docks.update(dock_plugins=["a", "b"]), "warning docking", "type: PLUGIN"),
    (lambda s: s.survey.adapters.pop(0), "error hitch", "-p robot:=robot_1"),
    (lambda s: s.survey.adapters.pop(), "error adapter", "-p machine:=sealer"),
    (lambda s: s.survey.adapters.append(Adapter("/robot_1/lift")), "error hitch", "twice"),
    (lambda s: s.survey.adapters.__setitem__(-1, Adapter("/plc")), "warning adapter", "/plc may"),
    (lambda s: s.survey.adapters.append(Adapter("/plc", "saeler")), "warning adapters", "saeler"),
    (lambda s: s.survey.stack.pop("sap_allocator"), "error nodes", "sap_allocator"),
    (lambda s: s.survey.stack.pop("web"), "warning nodes", "workers' pages"),
    (lambda s: s.survey.state.agents.pop(), "error factory", "has the robots robot_1, and"),
    (lambda s: s.survey.stack["web"].append(Alert("k", "Full.", "Prune.")), "warning alert", "Pru"),
]


def test_a_sound_site_has_no_finding(tmp_path):
    assert Site(tmp_path).troubles() == []


@pytest.mark.parametrize(("spoil", "kind", "words"), FAULTS, ids=[words for *_, words in FAULTS])
def test_each_fault_gives_one_finding_with_its_fix(tmp_path, spoil, kind, words):
    site = Site(tmp_path)
    spoil(site)
    (finding,) = site.troubles()
    assert f"{finding.status} {finding.check}" == kind
    assert finding.fix
    assert words in f"{finding.message} {finding.fix}"


def test_a_robot_that_is_driven_by_goals_on_purpose_has_no_finding(tmp_path):
    site = Site(tmp_path)
    site.wirings["robot_1"] = replace(site.wirings["robot_1"], follow_path="")
    assert site.troubles() == []


def test_two_robots_on_one_spot_are_not_localised(tmp_path):
    site = Site(tmp_path)
    site.robot.pose = site.survey.robots["robot_2"].pose
    assert ["initial pose" in finding.fix for finding in site.troubles()] == [True, True]

"""Gathers a `Survey` of a running site."""

from __future__ import annotations

import time
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from taktline.devices.doctor.action_checks import PLUGIN_LISTS
from taktline.devices.doctor.examination import BRIDGES, essential_nodes
from taktline.devices.doctor.survey import Adapter, Server, Survey
from taktline.devices.nav2.wiring import Wiring, full_name
from taktline.devices.vda5050.settings import ACCESS_HELP
from taktline_ros.doctor import graph
from taktline_ros.doctor.listening import Listener
from taktline_ros.doctor.questions import Questions
from taktline_ros.orders.client import Client

_BRIDGE_SETTINGS = ("factory", "humans", "robots", "namespaces", "map_frame", "base_frame")
_MQTT_SETTINGS = ("broker", "vehicles", "topic_prefix", *ACCESS_HELP)
_LEAST_SECONDS = 2.0  # it listens this long, so that discovery shows any stray node


class Surveyor:
    """Each of its waits ends when all has been heard, or else after `seconds`."""

    def __init__(self, node: Client, seconds: float) -> None:
        self._node, self._seconds = node, seconds
        self._questions = Questions(node, seconds)

    def bridge_settings(self) -> dict[str, Any]:
        """The parameters of the running bridge. Empty if there is none."""
        health = self._node.health
        if not self._node.wait(lambda: health.keys() & BRIDGES, self._seconds):
            return {}
        name = next(name for name in BRIDGES if name in health)
        keys = (
            *_BRIDGE_SETTINGS,
            "use_sim_time",
            "reach",
            *_MQTT_SETTINGS * (name == "vda5050_bridge"),
        )
        bridge = full_name(self._node.get_namespace(), name)
        return self._questions.parameters({bridge: keys})[bridge]

    def survey(
        self,
        wirings: Mapping[str, Wiring],
        use_sim_time: bool | None,
        vehicles: Collection[str] = (),
    ) -> Survey:
        """With no word on `use_sim_time`, it is taken to be set if anything publishes /clock."""
        node = self._node
        if use_sim_time is None:
            use_sim_time = node.count_publishers("/clock") > 0
        survey = Survey(node.get_namespace(), use_sim_time, vehicles=vehicles)
        clients = {
            k: v for own in wirings.values() for k, v in graph.goal_clients(node, own).items()
        }
        self._listen(wirings, survey)
        graph.read_publishers(node, survey)
        ours = {name: survey.actions[name] for name in clients.keys() & survey.actions.keys()}
        for name, server in ours.items():
            server.differs = clients[name].server_differs()
        self._ask_servers([server for server in ours.values() if not server.simulated], survey)
        self._ask_amcl(wirings, survey)
        survey.adapters = list(self._adapters(survey))
        survey.state = node.state
        survey.stack = {name: health.alerts for name, health in node.health.items()}
        return survey

    def _listen(self, wirings: Mapping[str, Wiring], survey: Survey) -> None:
        listener, began = Listener(self._node, wirings, survey), time.monotonic()
        while True:
            pause = time.monotonic() + 0.1
            while time.monotonic() < pause:
                self._node.spin(0.05)
            listener.read()
            graph.read_servers(self._node, survey)
            waited = time.monotonic() - began
            if waited > self._seconds or (waited > _LEAST_SECONDS and self._all(wirings, survey)):
                return

    def _all(self, wirings: Mapping[str, Wiring], survey: Survey) -> bool:
        def heard(name: str, wiring: Wiring) -> bool:
            robot, actions = survey.robots[name], survey.actions
            server = actions.get(wiring.follow_path) or actions.get(wiring.navigate_to_pose)
            return bool(
                server
                and robot.pose_topic == wiring.tf_topic
                and (robot.map or server.simulated)
                and (robot.battery.level is not None or not wiring.needs_battery)
            )

        stack = self._node.state.factory and self._node.health.keys() >= {*essential_nodes(survey)}
        return bool(stack) and all(heard(name, wiring) for name, wiring in wirings.items())

    def _ask_servers(self, servers: list[Server], survey: Survey) -> None:
        nodes = {server.nodes[0] for server in servers}
        states = self._questions.states(n for n in nodes if f"{n}/get_state" in survey.services)
        told: dict[str, dict[str, Any]] = {
            node: {} for node in nodes if f"{node}/get_parameters" in survey.services
        }
        # The first answers name the plugins and docks to ask about.
        asked: dict[str, set[str]] = {node: set() for node in told}
        for _ in range(2):
            wanted = {node: set(_worth_asking(told[node])) - asked[node] for node in told}
            for node, values in self._questions.parameters(wanted).items():
                told[node] |= values
                asked[node] |= wanted[node]
        for server in servers:
            server.state = states.get(server.nodes[0], "")
            server.parameters = told.get(server.nodes[0], {})

    def _ask_amcl(self, wirings: Mapping[str, Wiring], survey: Survey) -> None:
        robots = {f"{wiring.namespace}amcl": name for name, wiring in wirings.items()}
        alphas = [f"alpha{number}" for number in range(1, 5)]
        wanted = {node: alphas for node in robots if f"{node}/get_parameters" in survey.services}
        for node, values in self._questions.parameters(wanted).items():
            survey.robots[robots[node]].odometry_noise = max(values.values(), default=0.0)

    def _adapters(self, survey: Survey) -> Iterator[Adapter]:
        copies = graph.adapter_nodes(self._node)
        groups = [("robot", "service"), ("robot",), ("machine",)]
        wanted = {node: groups for node in copies if f"{node}/get_parameters" in survey.services}
        answers = self._questions.groups(wanted, copies)
        for node, count in copies.items():
            own = [answer for answer in answers.get(node, ()) if "service" not in answer]
            services = {str(a["robot"]): a["service"] for a in answers.get(node, ()) if len(a) > 1}
            names = [str(name) for answer in own for name in _as_list(*answer.values())]
            yield from (Adapter(node, name, str(services.get(name, ""))) for name in names)
            yield from [Adapter(node)] * (count - len(own))


def _as_list(value: Any) -> list[Any]:
    """One node may serve several, as a list or with commas."""
    if isinstance(value, str):
        return [part.strip() for part in value.split(",")]
    return value if isinstance(value, list) else [value]


def _worth_asking(told: Mapping[str, Any]) -> Iterator[str]:
    yield from ("use_sim_time", *PLUGIN_LISTS.values(), "docks", "dock_plugins")
    for checker in told.get("goal_checker_plugins", ()):
        yield f"{checker}.xy_goal_tolerance"
    for dock in told.get("docks", ()):
        yield from (f"{dock}.pose", f"{dock}.type")
    for plugin in told.get("dock_plugins", ()):
        yield from (f"{plugin}.staging_x_offset", f"{plugin}.staging_yaw_offset")

"""Makes a robot with Nav2 a VDA 5050 vehicle. Run it on the robot, whatever its ROS distribution.

    python3 nav2_vehicle.py --ros-args -p host:=10.0.0.5 -p vehicle:=acme/0001

It needs paho-mqtt and nothing of Taktline. It drives an order's base with FollowPath, and answers
`pick` and `drop` with the std_srvs/SetBool service `hitch`. It does not charge.
"""

from __future__ import annotations

import cmath
import contextlib
import itertools
import json
import math
import os
import time
from collections import defaultdict, deque
from datetime import datetime, timezone
from functools import partial
from typing import Any

import rclpy
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import FollowPath
from paho.mqtt.client import Client
from rclpy.action import ActionClient
from rclpy.clock import Clock, ClockType
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import BatteryState
from std_srvs.srv import SetBool
from tf2_msgs.msg import TFMessage

Json = dict[str, Any]

SPACING = 0.05  # metres between a path's poses, which MPPI needs to keep to it
RETRY_SECONDS, STALE_SECONDS = 1.0, 2.0
INSTANT = ("cancelOrder", "startPause", "stopPause", "stateRequest", "factsheetRequest")


def place(node: Json) -> complex:
    return complex(node["nodePosition"]["x"], node["nodePosition"]["y"])


def distance_to_edge(point: complex, start: complex, end: complex) -> float:
    share = min(max(((point - start) / (end - start)).real, 0), 1) if end != start else 0
    return abs(start + share * (end - start) - point)


class Nav2Vehicle(Node):
    def __init__(self) -> None:
        super().__init__("nav2_vehicle")
        defaults = {"host": "127.0.0.1", "port": 1883, "username": "", "ca_file": ""}
        defaults |= {"vehicle": "acme/0001", "map_frame": "map", "base_frame": "base_link"}
        self._own = {key: self.declare_parameter(key, it).value for key, it in defaults.items()}
        self._order_id, self._update = "", 0
        self._last: Json = {"nodeId": "", "sequenceId": 0}
        self._ahead: list[Json] = []
        self._actions: dict[str, tuple[str, str]] = {}  # by id, the type and the status
        self._errors: list[Json] = []
        self._paused, self._charge = False, 100.0
        self._goal: Any = None  # the future of the goal that runs
        self._goal_end: Json | None = None  # the node that it leads to, until it is cancelled
        self._retry_at = 0.0
        self._frames: dict[str, tuple[str, complex, float, float]] = {}  # with parent and expiry
        self._follower = ActionClient(self, FollowPath, "follow_path")
        self._hitch = self.create_client(SetBool, "hitch")
        latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_subscription(TFMessage, "tf", partial(self._take_tf, STALE_SECONDS), 100)
        self.create_subscription(TFMessage, "tf_static", partial(self._take_tf, math.inf), latched)
        self.create_subscription(
            BatteryState, "battery_state", self._take_battery, qos_profile_sensor_data
        )
        self._connect()
        self.create_timer(0.1, self._step, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _connect(self) -> None:
        self._inbox: deque[Any] = deque()
        self._topic = f"uagv/v2/{self._own['vehicle']}"
        self._header_ids: dict[str, Any] = defaultdict(itertools.count)
        self._mqtt = mqtt = Client()
        will = self._message("connection", {"connectionState": "CONNECTIONBROKEN"})
        mqtt.will_set(f"{self._topic}/connection", will, qos=1, retain=True)
        mqtt.on_connect = self._introduce
        mqtt.on_message = lambda _, __, message: self._inbox.append(message)
        if self._own["username"]:
            mqtt.username_pw_set(self._own["username"], os.environ.get("MQTT_PASSWORD"))
        if self._own["ca_file"]:
            mqtt.tls_set(self._own["ca_file"])
        mqtt.reconnect_delay_set(1, 2)
        mqtt.connect_async(self._own["host"], self._own["port"], keepalive=15)
        mqtt.loop_start()

    def _introduce(self, *_: Any) -> None:
        self._mqtt.subscribe([(f"{self._topic}/{name}", 0) for name in ("order", "instantActions")])
        scopes = dict.fromkeys(INSTANT, "INSTANT") | {"pick": "NODE", "drop": "NODE"}
        position = "order.nodes.nodePosition"
        features = {
            "agvActions": [{"actionType": k, "actionScopes": [v]} for k, v in scopes.items()],
            "optionalParameters": [
                {"parameter": position, "support": "REQUIRED"},
                {"parameter": f"{position}.theta", "support": "SUPPORTED"},
                {"parameter": f"{position}.allowedDeviationXY", "support": "SUPPORTED"},
            ],
        }
        self._say("factsheet", {"protocolFeatures": features}, retain=True)
        self._say("connection", {"connectionState": "ONLINE"}, retain=True, qos=1)

    def _message(self, name: str, body: Json) -> str:
        manufacturer, serial = self._own["vehicle"].split("/")
        now = datetime.now(timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.%fZ")  # noqa: UP017
        header = {"headerId": next(self._header_ids[name]), "timestamp": now, "version": "2.1.0"}
        return json.dumps(header | {"manufacturer": manufacturer, "serialNumber": serial} | body)

    def _say(self, name: str, body: Json, **options: Any) -> None:
        self._mqtt.publish(f"{self._topic}/{name}", self._message(name, body), **options)

    def _take_tf(self, lifetime: float, message: TFMessage) -> None:
        for each in message.transforms:
            shift, turn = each.transform.translation, each.transform.rotation
            planar = complex(shift.x, shift.y), 2 * math.atan2(turn.z, turn.w)
            expiry = time.monotonic() + lifetime
            self._frames[each.child_frame_id] = each.header.frame_id, *planar, expiry

    def _take_battery(self, message: BatteryState) -> None:
        if math.isfinite(message.percentage):
            self._charge = 100 * message.percentage

    def _pose(self) -> tuple[complex, float] | None:
        frame, point, yaw = self._own["base_frame"], 0j, 0.0
        for _ in self._frames:
            frame, shift, turn, expiry = self._frames.get(frame, ("", 0j, 0.0, 0.0))
            if expiry < time.monotonic():
                return None
            point, yaw = shift + point * cmath.rect(1, turn), yaw + turn
            if frame == self._own["map_frame"]:
                return point, math.remainder(yaw, math.tau)
        return None

    def _step(self) -> None:
        pose = self._pose()
        while self._inbox:
            message = self._inbox.popleft()
            try:
                body = json.loads(message.payload)
                if message.topic.endswith("/order"):
                    self._take_order(body)
                for action in body.get("actions", ()):
                    self._take_instant_action(action["actionId"], action["actionType"])
            except (ValueError, LookupError, TypeError, AttributeError) as error:
                self.get_logger().warning(f"Ignored a message on {message.topic}: {error!r}")
        if pose:
            self._pass_nodes(pose[0])
        self._drive(may_drive=bool(pose) and not self._paused)
        self._say("state", self._state(pose))

    def _take_order(self, order: Json) -> None:
        first, *rest = order["nodes"]
        for node in order["nodes"]:
            place(node)
        is_update, base = order["orderId"] == self._order_id, self._base()
        if is_update and order["orderUpdateId"] <= self._update:
            return
        busy = self._ahead or self._goal or "RUNNING" in (s for _, s in self._actions.values())
        if is_update and first != (base or [self._last])[-1]:
            self._refuse(order, "it does not begin at the end of the base")
        elif busy and not is_update:
            self._refuse(order, "another order is still running")
        elif any(part["actions"] for part in (*rest, *order["edges"])):
            self._refuse(order, "only its first node may have actions")
        elif first["actions"] and not self._hitch.service_is_ready():
            self._refuse(order, "nothing serves `hitch` on the robot")
        else:
            self._order_id, self._update = order["orderId"], order["orderUpdateId"]
            self._ahead, self._errors = base + rest, []
            if not is_update:
                self._last, self._actions = first, {}
                for action in first["actions"]:
                    self._use_hitch(action["actionId"], action["actionType"])

    def _refuse(self, order: Json, why: str) -> None:
        reference = {"referenceKey": "orderId", "referenceValue": order["orderId"]}
        error = {"errorType": "orderError", "errorLevel": "WARNING", "errorDescription": why}
        self._errors = [error | {"errorReferences": [reference]}]

    def _use_hitch(self, action_id: str, kind: str) -> None:
        def end(call: Any) -> None:
            self._actions[action_id] = kind, "FINISHED" if call.result().success else "FAILED"

        self._actions[action_id] = kind, "RUNNING" if kind in ("pick", "drop") else "FAILED"
        if kind in ("pick", "drop"):
            self._hitch.call_async(SetBool.Request(data=kind == "pick")).add_done_callback(end)

    def _take_instant_action(self, action_id: str, kind: str) -> None:
        if action_id in self._actions:
            return
        if kind == "cancelOrder":
            self._ahead = []
            self._actions = {
                key: (own, "FAILED" if status == "RUNNING" else status)
                for key, (own, status) in self._actions.items()
            }
        elif kind in ("startPause", "stopPause"):
            self._paused = kind == "startPause"
        self._actions[action_id] = kind, "FINISHED" if kind in INSTANT else "FAILED"

    def _base(self) -> list[Json]:
        return [node for node in self._ahead if node["released"]]

    def _pass_nodes(self, point: complex) -> None:
        """The base's last node is passed only when Nav2 says so."""
        while len(base := self._base()) > 1:
            before, node, after = map(place, (self._last, *base[:2]))
            is_near = abs(point - node) <= base[0]["nodePosition"].get("allowedDeviationXY", 0.25)
            is_beyond = distance_to_edge(point, node, after) < distance_to_edge(point, before, node)
            if not (is_near or (is_beyond and abs(point - node) < 1)):
                return
            self._last = self._ahead.pop(0)

    def _drive(self, may_drive: bool) -> None:
        base = self._base() if may_drive else []
        if self._goal and not self._follower.server_is_ready():
            self._goal = self._goal_end = None
        if self._goal and not self._goal.done():
            return
        if not base and self._goal and self._goal_end:
            self._goal.result().cancel_goal_async()
            self._goal_end = None
        is_due = base and base[-1] is not self._goal_end and time.monotonic() > self._retry_at
        if is_due and self._follower.server_is_ready():
            self._goal_end = base[-1]
            self._goal = self._follower.send_goal_async(self._path_goal([self._last, *base]))
            self._goal.add_done_callback(self._take_answer)

    def _path_goal(self, nodes: list[Json]) -> FollowPath.Goal:
        goal, poses, yaw = FollowPath.Goal(), [], (self._pose() or (0j, 0.0))[1]
        for start, end in itertools.pairwise(map(place, nodes)):
            count = math.ceil(abs(end - start) / SPACING)
            yaw = cmath.phase(end - start) if count else yaw
            poses += [(start + (end - start) * step / count, yaw) for step in range(count)]
        poses.append((place(nodes[-1]), nodes[-1]["nodePosition"].get("theta", yaw)))
        # A controller looks for the robot only near a path's start.
        here, first_edge = (self._pose() or poses[0])[0], abs(place(nodes[1]) - place(nodes[0]))
        on_first = range(min(math.ceil(first_edge / SPACING) + 1, len(poses)))
        goal.path.header.frame_id = self._own["map_frame"]
        for point, yaw in poses[min(on_first, key=lambda index: abs(poses[index][0] - here)) :]:
            own = PoseStamped(header=goal.path.header)
            own.pose.position.x, own.pose.position.y = point.real, point.imag
            own.pose.orientation.z, own.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
            goal.path.poses.append(own)
        return goal

    def _take_answer(self, goal: Any) -> None:
        if goal.result().accepted:
            ending = goal.result().get_result_async()
            ending.add_done_callback(lambda _: self._end(goal, ending.result().status))
        else:
            self._end(goal, GoalStatus.STATUS_ABORTED)

    def _end(self, goal: Any, status: int) -> None:
        """A goal that fails is sent again. The master control judges the lack of progress."""
        if goal is not self._goal:
            return
        end, pose = self._goal_end, self._pose()
        # Nav2 can report a goal as reached that has just replaced one that was.
        is_there = end and pose and abs(place(end) - pose[0]) < 0.5
        if status == GoalStatus.STATUS_SUCCEEDED and is_there and end in self._ahead:
            self._last, self._ahead = end, self._ahead[self._ahead.index(end) + 1 :]
        elif status == GoalStatus.STATUS_ABORTED:
            self._retry_at = time.monotonic() + RETRY_SECONDS
        self._goal = self._goal_end = None

    def _state(self, pose: tuple[complex, float] | None) -> Json:
        point, yaw = pose or (0j, 0.0)
        keys = ("nodeId", "sequenceId", "released")
        return {
            "orderId": self._order_id,
            "orderUpdateId": self._update,
            "lastNodeId": self._last["nodeId"],
            "lastNodeSequenceId": self._last["sequenceId"],
            "nodeStates": [{key: node[key] for key in keys} for node in self._ahead],
            "edgeStates": [],
            "actionStates": [
                {"actionId": key, "actionType": kind, "actionStatus": status}
                for key, (kind, status) in self._actions.items()
            ],
            "driving": self._goal is not None,
            "paused": self._paused,
            "operatingMode": "AUTOMATIC",
            "agvPosition": {"x": point.real, "y": point.imag, "theta": yaw}
            | {"mapId": self._own["map_frame"], "positionInitialized": bool(pose)},
            "batteryState": {"batteryCharge": self._charge, "charging": False},
            "errors": self._errors,
            "safetyState": {"eStop": "NONE", "fieldViolation": False},
        }


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Nav2Vehicle())

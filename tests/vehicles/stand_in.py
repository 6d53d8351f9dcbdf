"""A vehicle and a broker on simulated time. A message that breaks the standard fails the test."""

import json
import math
import random

from tests.vehicles.factsheets import check_message, most


class Radio:
    """Takes the place of the connection to a broker. It loses and repeats a share of messages."""

    broker, advice = "mqtt://test", "Start it."

    def __init__(self, seed=0, loss=0.0, repeats=0.0):
        self.problem, self.sessions, self.vehicles = "", 1, {}
        self.loss, self.repeats, self._rng = loss, repeats, random.Random(seed)
        self.blocks = lambda topic, message: False
        self.hear = lambda *_: None

    def open(self, topics, hear):
        self.hear = hear

    def publish(self, topic, payload):
        vehicle, _, name = topic.rpartition("/")
        for _ in range(self._copies(topic, json.loads(payload))):
            self.vehicles[vehicle].inbox.append((name, json.loads(payload)))

    def report(self, topic, message):
        for _ in range(self._copies(topic, message)):
            self.hear(topic, json.dumps(message).encode(), False)

    def _copies(self, topic, message):
        if self.problem or self.blocks(topic, message) or self._rng.random() < self.loss:
            return 0
        return 1 + (self._rng.random() < self.repeats)


class StandIn:
    """It reports on events and every 30 s, and after a cancel drives on to its next node."""

    def __init__(self, radio, name, pose, version="2.1.0", node="", factsheet=None):
        self.factsheet, self._now, self._ordered_at = factsheet, 0.0, -math.inf
        self.name, self.topic, self.version, self._radio = name, f"uagv/v2/{name}", version, radio
        radio.vehicles[self.topic] = self
        self.pose, self.loaded, self.charge, self.hitches = tuple(pose), False, 90.0, []
        self.mode, self.errors, self.blocked, self.has_position = "AUTOMATIC", [], False, True
        self.refuses, self.fails, self.driven, self._first_node = None, (), [], node
        self.action_seconds = 2.0
        self.start()

    def start(self):
        self.on, self.inbox, self.paused, self.charging = True, [], False, False
        self.order, self.last, self._header_id = ("", 0), (self._first_node, 0), 0
        self.nodes, self.edges, self.actions, self._work = [], [], {}, []
        self._base_end, self._quiet, self._news, self._canceling = None, 0.0, True, None
        self.say("connection", connectionState="ONLINE")

    def kill(self):
        self.say("connection", connectionState="CONNECTIONBROKEN")
        self.on = False

    def change(self, **fields):
        vars(self).update(fields)
        if self.mode == "MANUAL":
            self.nodes, self.edges, self._work, self.actions = [], [], [], {}
        self._news = True

    def run(self, seconds):
        inbox, self.inbox = self.inbox, []
        self._now += seconds
        if not self.on:
            return
        for name, message in inbox:
            assert message["version"][:2] == "2.", message
            if self.factsheet:
                check_message(self.factsheet, name, message)
            if name == "order":
                timing = (self.factsheet or {}).get("protocolLimits", {}).get("timing", {})
                assert self._now - self._ordered_at >= timing.get("minOrderInterval", 0) - 1e-6
                self._ordered_at = self._now
                self._take_order(message)
            for action in message.get("actions", ()):
                self._take_instant_action(action["actionType"], action["actionId"])
        self.charge = min(100.0, self.charge + 2 * seconds * self.charging)
        if not (self.paused or self.blocked):
            self._work_on(seconds) if self._work else self._drive(seconds)
        if self._canceling and not self.nodes:
            self.actions[self._canceling], self._canceling, self._news = "FINISHED", None, True
        self._quiet += seconds
        if self._news or self._quiet >= 30:
            self._report()

    def _take_order(self, order):
        nodes, edges, ids = (
            order["nodes"],
            order["edges"],
            (order["orderId"], order["orderUpdateId"]),
        )
        if ids == self.order:
            return
        steps = [part for pair in zip(nodes, edges, strict=False) for part in pair] + nodes[-1:]
        first = nodes[0]["sequenceId"]
        assert [step["sequenceId"] for step in steps] == list(range(first, first + len(steps)))
        released = [step["released"] for step in steps]
        assert released == sorted(released, reverse=True) and released.count(True) % 2
        for edge, start, end in zip(edges, nodes[:-1], nodes[1:], strict=True):
            assert (edge["startNodeId"], edge["endNodeId"]) == (start["nodeId"], end["nodeId"])
        if why := self.refuses or (self.mode != "AUTOMATIC" and "it is in manual mode"):
            references = [{"referenceKey": "orderId", "referenceValue": ids[0]}]
            error = {"errorType": "orderError", "errorLevel": "WARNING", "errorDescription": why}
            return self.change(errors=[error | {"errorReferences": references}])
        assert not (self.charging or self._canceling), "an order came too early"
        if ids[0] == self.order[0]:
            assert ids[1] > self.order[1] and nodes[0] == self._base_end
            assert self.nodes or self.last == (nodes[0]["nodeId"], first)
            self.nodes = [node for node in self.nodes if node["released"]] + nodes[1:]
            self.edges = [edge for edge in self.edges if edge["released"]] + edges
        else:
            assert not (self.nodes or self._work), "a new order came while one was left"
            position = nodes[0]["nodePosition"]
            away = math.dist((position["x"], position["y"]), self.pose[:2])
            assert first == 0 and away <= position.get("allowedDeviationXY", 0.1)
            self.nodes, self.edges, self.actions = nodes[1:], edges, {}
            self._pass(nodes[0])
        self._base_end = [node for node in nodes if node["released"]][-1]
        assert len(self.nodes) <= most(self.factsheet or {}, "state.nodeStates")
        fresh = steps[bool(first or ids[1]) :]
        given = [action["actionId"] for step in fresh for action in step["actions"]]
        assert len(set(given)) == len(given) and (not ids[1] or not self.actions.keys() & given)
        self.order = ids
        self.change(errors=[error for error in self.errors if error["errorType"] != "orderError"])

    def _take_instant_action(self, kind, action_id):
        if action_id in self.actions:
            return
        self.actions[action_id], self._news = "FAILED" if kind in self.fails else "FINISHED", True
        if kind in self.fails:
            return
        if kind == "factsheetRequest" and self.factsheet:
            self.say("factsheet", **self.factsheet)
        elif kind == "factsheetRequest":
            self.actions[action_id] = "FAILED"
        if kind == "cancelOrder" and (self.nodes or self._work):
            keep = int(bool(self.nodes and self.nodes[0]["released"] and not self._work))
            self.actions |= {work["actionId"]: "FAILED" for work in self._work}
            self.nodes, self.edges, self._work = self.nodes[:keep], self.edges[:keep], []
            self.actions[action_id], self._canceling = "RUNNING", self._canceling or action_id
            if self._canceling != action_id:
                self.actions[action_id] = "FAILED"
        elif kind.endswith("Pause"):
            self.paused = kind == "startPause"
        elif kind.endswith("Charging"):
            self.charging = kind == "startCharging"

    def _pass(self, node):
        self.last, self._news = (node["nodeId"], node["sequenceId"]), True
        self._work = [action | {"left": self.action_seconds} for action in node["actions"]]
        self.actions |= {action["actionId"]: "RUNNING" for action in self._work}
        self.hitches += node["actions"]

    def _work_on(self, seconds):
        work = self._work[0]
        work["left"] -= seconds
        if work["left"] <= 0:
            failed = work["actionType"] in self.fails
            self.actions[work["actionId"]] = "FAILED" if failed else "FINISHED"
            if not failed and work["actionType"] in ("pick", "drop"):
                self.loaded = work["actionType"] == "pick"
            self._work, self._news = self._work[1:], True

    def _drive(self, seconds):
        if not (self.nodes and self.nodes[0]["released"]):
            return
        position, (x, y, yaw) = self.nodes[0]["nodePosition"], self.pose
        along = complex(position["x"] - x, position["y"] - y)
        reach = seconds * min(1.0, self.edges[0].get("maxSpeed", 1.0))
        if abs(along) > reach:
            step = along / abs(along) * reach
            self.pose = x + step.real, y + step.imag, math.atan2(step.imag, step.real)
        else:
            self.pose = position["x"], position["y"], position.get("theta", yaw)
            self.driven.append(self.edges.pop(0))
            self._pass(self.nodes.pop(0))

    def state(self):
        moving = bool(self.nodes) and self.nodes[0]["released"]
        position = dict(zip(("x", "y", "theta"), self.pose, strict=True))
        position |= {"mapId": "hall", "positionInitialized": True}
        return {
            "orderId": self.order[0],
            "orderUpdateId": self.order[1],
            "lastNodeId": self.last[0],
            "lastNodeSequenceId": self.last[1],
            "nodeStates": [{"sequenceId": node["sequenceId"]} for node in self.nodes],
            "edgeStates": [{"sequenceId": edge["sequenceId"]} for edge in self.edges],
            "actionStates": [{"actionId": k, "actionStatus": v} for k, v in self.actions.items()],
            "driving": moving and not (self.paused or self.blocked or self._work),
            "paused": self.paused,
            "operatingMode": self.mode,
            "batteryState": {"batteryCharge": self.charge, "charging": self.charging},
            "errors": self.errors,
            "loads": [{}] * self.loaded,
            "safetyState": {"eStop": "NONE", "fieldViolation": self.blocked},
        } | ({"agvPosition": position} if self.has_position else {})

    def header(self):
        self._header_id += 1
        manufacturer, serial = self.name.split("/")
        header = {"headerId": self._header_id, "timestamp": "2026-01-01T00:00:00.00Z"}
        return header | {
            "version": self.version,
            "manufacturer": manufacturer,
            "serialNumber": serial,
        }

    def _report(self):
        self._news, self._quiet = False, 0.0
        self.say("state", **self.state())

    def say(self, name, **body):
        self._radio.report(f"{self.topic}/{name}", self.header() | body)

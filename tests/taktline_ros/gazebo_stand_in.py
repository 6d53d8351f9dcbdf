"""Stands in for ros_gz's gzserver: its clock and control services, with their quirks.

`models` is a JSON file of their x, y and z. Setting `user` plays the user: play, pause or reset.
"""

import json
import time
from pathlib import Path

import rclpy
from rcl_interfaces.msg import SetParametersResult
from rosgraph_msgs.msg import Clock
from simulation_interfaces.msg import Result, SimulationState
from simulation_interfaces.srv import GetEntityState, GetSimulationState, SetEntityState

STEP_NS = 25_000_000
STEP_WALL_SECONDS = 0.01


class StandIn:
    def __init__(self):
        self.node = node = rclpy.create_node("gzserver")
        self.starts = json.loads(Path(node.declare_parameter("models", "").value).read_text())
        node.declare_parameter("user", "")
        node.add_on_set_parameters_callback(lambda user: self.obey(user[0].value))
        self.models, self.paused = dict(self.starts), False
        self.steps = 40_000  # it has run for a while, so that a busy bridge cannot miss a reset
        self.has_stalled = False
        self.clock = node.create_publisher(Clock, "/clock", 10)
        node.create_service(GetSimulationState, "~/get_simulation_state", self.get_simulation_state)
        node.create_service(GetEntityState, "~/get_entity_state", self.get_entity_state)
        node.create_service(SetEntityState, "~/set_entity_state", self.set_entity_state)

    def get_simulation_state(self, request, response):
        still = SimulationState.STATE_PAUSED if self.steps else SimulationState.STATE_STOPPED
        response.state.state = still if self.paused else SimulationState.STATE_PLAYING
        response.result.result = Result.RESULT_OK
        return response

    def get_entity_state(self, request, response):
        if request.entity not in self.models:
            response.result.result = Result.RESULT_OPERATION_FAILED
            response.result.error_message = "no such model"
            return response
        point = response.state.pose.position
        point.x, point.y, point.z = map(float, self.models[request.entity])
        response.state.header.frame_id, response.result.result = "world", Result.RESULT_OK
        return response

    def set_entity_state(self, request, response):
        assert request.entity in self.models, "older releases read an empty optional here"
        assert request.state.header.frame_id in ("", "world")
        if not self.has_stalled:
            self.has_stalled, response.result.result = True, Result.RESULT_OPERATION_FAILED
            response.result.error_message = "Timed out on the next state"
            return response
        if getattr(request, "set_pose", True):  # 2.1
            at = request.state.pose.position
            self.models[request.entity] = (at.x, at.y, at.z)
        response.result.result = Result.RESULT_OK
        return response

    def obey(self, verb):
        if verb == "reset":  # it stays paused, or plays on
            self.models, self.steps = dict(self.starts), 0
        else:
            self.paused = verb == "pause"
        return SetParametersResult(successful=True)

    def step(self):
        self.steps += not self.paused
        now = Clock()
        now.clock.sec, now.clock.nanosec = divmod(self.steps * STEP_NS, 10**9)
        self.clock.publish(now)
        rclpy.spin_once(self.node, timeout_sec=0)  # each call waits for the next step


if __name__ == "__main__":
    rclpy.init()
    simulator = StandIn()
    while rclpy.ok():
        simulator.step()
        time.sleep(STEP_WALL_SECONDS)

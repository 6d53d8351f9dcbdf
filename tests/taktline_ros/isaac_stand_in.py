"""Stands in for Isaac Sim: its clock and control services, with their quirks, over a USD stage.

Setting its parameter `user` plays the user: play, pause, stop, reset, `drive PRIM METRES`,
`garble PRIM` and `delete PRIM`. `started_by` is its command line. A robot drives east, and
stops for whatever Carter's scan sees in its way.
"""

import time

import rclpy
from pxr import Gf, Usd, UsdGeom
from rcl_interfaces.msg import SetParametersResult
from rosgraph_msgs.msg import Clock
from simulation_interfaces.msg import Result, SimulationState
from simulation_interfaces.srv import GetEntityState, GetSimulationState, SetEntityState

from taktline_ros.common.convert import to_stamp
from tests.devices.simulators.carter_scan import obstacles_near

FRAME_SECONDS = 0.01
SECONDS_A_FRAME = 0.05
METRES_A_FRAME = 0.03
STATES = {
    "play": SimulationState.STATE_PLAYING,
    "pause": SimulationState.STATE_PAUSED,
    "stop": SimulationState.STATE_STOPPED,
}


def has_control_services(version, command):
    """Kit ignores a setting that nothing reads, and 5.0 does not read this one."""
    by_setting = "--/isaac/startup/ros_sim_control_extension=True" in command.split()
    return "--enable isaacsim.ros2.sim_control" in command or (by_setting and version != "5.0")


class StandIn:
    def __init__(self):
        self.node = rclpy.create_node("isaac_sim_control")
        defaults = {"stage": "", "version": "6.0", "other_interfaces": False}
        defaults |= {"started_by": "", "user": ""}
        given = {key: self.node.declare_parameter(key, defaults[key]).value for key in defaults}
        self.node.add_on_set_parameters_callback(lambda user: self.obey(*user[0].value.split()))
        self.stage, self.version = Usd.Stage.Open(given["stage"]), given["version"]
        self.state, self.seconds = STATES["stop"], 0.0
        self.driven, self.to_drive, self.garbled = {}, {}, set()
        self.clock = self.node.create_publisher(Clock, "/clock", 10)
        if not has_control_services(self.version, given["started_by"]):
            return
        self.serve("get_simulation_state", GetSimulationState, self.get_simulation_state)
        self.serve("get_entity_state", GetEntityState, self.get_entity_state)
        # Any other request type has another hash, as SetEntityState of version 2.1 has.
        kind = GetEntityState if given["other_interfaces"] else SetEntityState
        self.serve("set_entity_state", kind, self.set_entity_state)

    def serve(self, name, kind, handler):
        old_name = f"/isaacsim/{name.title().replace('_', '')}"
        self.node.create_service(kind, old_name if self.version == "5.0" else f"/{name}", handler)

    def get_simulation_state(self, request, response):
        response.state.state, response.result.result = self.state, Result.RESULT_OK
        return response

    def find(self, request, response):
        prim = self.stage.GetPrimAtPath(request.entity)
        response.result.result = Result.RESULT_OK if prim else Result.RESULT_NOT_FOUND
        return prim

    def where(self, path):
        transform = UsdGeom.XformCache().GetLocalToWorldTransform(self.stage.GetPrimAtPath(path))
        x, y, z = transform.ExtractTranslation()
        return x + self.driven.get(path, 0.0), y, z

    def get_entity_state(self, request, response):
        if prim := self.find(request, response):
            response.state.header.frame_id = prim.GetName()  # yet the pose is in the world frame
        if prim and request.entity not in self.garbled:
            point = response.state.pose.position
            point.x, point.y, point.z = self.where(request.entity)
        self.garbled.discard(request.entity)
        return response

    def set_entity_state(self, request, response):
        if (prim := self.find(request, response)) and getattr(request, "set_pose", True):  # 2.1
            at, turn = request.state.pose.position, request.state.pose.orientation
            prim.GetAttribute("xformOp:translate").Set(Gf.Vec3d(at.x, at.y, at.z))
            prim.GetAttribute("xformOp:orient").Set(Gf.Quatd(turn.w, turn.x, turn.y, turn.z))
            response.result.error_message = f"Moved {request.entity}."
        return response

    def obey(self, verb, prim=None, metres=None):
        if verb in ("stop", "reset"):
            self.driven.clear()
            self.to_drive.clear()
            self.seconds *= self.version != "6.0"  # only 6.0 resets the clock by default
        if verb == "drive":
            self.to_drive[prim] = float(metres)
        elif verb == "garble":
            self.garbled.add(prim)
        elif verb == "delete":
            self.stage.RemovePrim(prim)
        else:
            self.state = STATES["play" if verb == "reset" else verb]
        return SetParametersResult(successful=True)

    def frame(self):
        if self.state == STATES["play"]:
            self.seconds += SECONDS_A_FRAME
            self.clock.publish(Clock(clock=to_stamp(round(self.seconds * 1e9))))
            for prim, metres in self.to_drive.items():
                driven, (x, y, _) = self.driven.get(prim, 0.0), self.where(prim)
                if driven < metres and not obstacles_near(self.stage, x + METRES_A_FRAME, y):
                    self.driven[prim] = min(metres, driven + METRES_A_FRAME)
        for _ in range(3):  # requests are answered between frames only
            rclpy.spin_once(self.node, timeout_sec=0)


if __name__ == "__main__":
    rclpy.init()
    simulator = StandIn()
    while rclpy.ok():
        simulator.frame()
        time.sleep(FRAME_SECONDS)

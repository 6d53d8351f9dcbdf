"""The exported worlds, in a real Gazebo."""

import math

import numpy as np
import pytest

from taktline.devices.simulators.scene import GAZEBO
from taktline.devices.simulators.sdf_robot import BEAMS, SCAN_RANGE
from taktline.devices.simulators.sdf_world import export_world
from taktline.devices.simulators.world import world_of
from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.factory.loading import bundled_factories
from taktline.motion.maps.occupancy import OCCUPIED, load_map
from taktline.motion.pose import Pose, distance, turn
from tests.devices.simulators.gazebo_server import GazeboServer, frames, planar, stamp
from tests.outside_peers import gazebo_environment, or_skip

LOADED = ["duct_line", "gearbox_plant", "kitting_cell", "pipe_works", "pump_line"]
SPEED, TURN_RATE = 0.3, 0.5
BEARINGS = np.linspace(-math.pi, math.pi, BEAMS, endpoint=False)


class Drive:
    """A factory's world, with ears on the robot that starts farthest from the walls."""

    def __init__(self, name, folder):
        environment, factory = or_skip(gazebo_environment), load_factory(name)
        self.world, self.map = world_of(Engine(factory), 0, GAZEBO), load_map(factory.map_path)
        self.robot = max(self.world.robots, key=lambda r: self.walls(r.start).min())
        self.start = Pose(self.robot.start.x, self.robot.start.y, self.robot.start.yaw)
        spaces = {robot.name: f"hall/{robot.name}" for robot in self.world.robots}
        export_world(self.world, spaces, folder / "world.sdf")
        self.gazebo, self.space = (
            GazeboServer(environment, folder / "world.sdf"),
            f"/hall/{self.robot.name}",
        )
        self.scans = self.gazebo.listen(f"{self.space}/scan")
        self.odometry = self.gazebo.listen(f"{self.space}/odom")
        self.now = 0.0

    def walls(self, at):
        """The map's distance to a wall along each beam."""
        steps = np.arange(0, SCAN_RANGE, 0.01)
        points = complex(at.x, at.y) + np.outer(np.exp(1j * (at.yaw + BEARINGS)), steps)
        cells = self.map.values_at(points.reshape(-1, 1).view(float), 0).reshape(points.shape)
        return np.where(cells == OCCUPIED, steps, np.inf).min(axis=1)

    def step(self, seconds):
        """Waits for its end, and notes the true poses."""
        self.gazebo.step(seconds)
        self.now = round(self.now + seconds, 3)
        self.poses = self.gazebo.until(lambda: (at := self.gazebo.poses())[1] == self.now and at[0])

    def fresh(self, messages):
        """One from after now. Gazebo leaves a scan out if its renderer is still busy."""
        since = self.now

        def later():
            return [message for message in messages() if stamp(message) > since]

        return self.gazebo.until(later, lambda: self.step(0.4))[-1]

    def command(self, speed, turn_rate):
        """Repeats it until the robot obeys, since Gazebo drops what precedes discovery."""
        twist = f"linear: {{x: {speed}}} angular: {{z: {turn_rate}}}"

        def obeyed():
            self.gazebo.publish(f"{self.space}/cmd_vel", "Twist", twist)
            seen = self.fresh(self.odometry)["twist"]["angular"].get("z", 0)
            return seen == pytest.approx(turn_rate, abs=0.01)

        self.gazebo.until(obeyed)


@pytest.fixture
def drive(name, tmp_path):
    drive = Drive(name, tmp_path)
    yield drive
    drive.gazebo.close()


def test_the_loaded_worlds_have_every_bundled_map_and_robot():
    def kinds(name):
        factory = load_factory(name)
        robots = [spec for spec in factory.agents.values() if spec.kind == "robot"]
        return {(factory.map_path, s.radius, str(s.footprint), s.speed) for s in robots}

    bundled = set().union(*map(kinds, bundled_factories()))
    assert bundled == set().union(*map(kinds, LOADED))


@pytest.mark.parametrize("name", LOADED)
def test_a_robot_drives_as_told_and_its_lidar_shows_the_map(drive):
    drive.command(SPEED, TURN_RATE)
    before = drive.poses[drive.robot.entity]
    drive.step(1.0)
    after = drive.poses[drive.robot.entity]
    drive.command(0, 0)
    scan, odometry, poses = drive.fresh(drive.scans), drive.odometry()[-1], drive.poses
    at = poses[drive.robot.entity]
    radius = SPEED / TURN_RATE
    arc = Pose(radius * math.sin(TURN_RATE), radius * (1 - math.cos(TURN_RATE)), TURN_RATE)
    reckoned = drive.start.compose(planar(odometry["pose"]))
    for true, expected in ((after, before.compose(arc)), (at, reckoned)):
        assert distance(true, expected) < 0.03 and abs(turn(true.yaw, expected.yaw)) < 0.05
    assert frames(odometry) == {"frame_id": "odom", "child_frame_id": "base_link"}
    assert frames(scan)["frame_id"] == "base_link"

    others = [robot for robot in drive.world.robots if robot != drive.robot]
    assert all(distance(poses[robot.entity], robot.start) < 0.01 for robot in others)
    ranges, walls = np.array(scan["ranges"], float), drive.walls(at)
    ends = complex(at.x, at.y) + np.minimum(ranges, 99) * np.exp(1j * (at.yaw + BEARINGS))
    standing = [b.start for b in drive.world.bodies if b.kind == "human"] + [
        r.start for r in others
    ]
    clear = np.all([abs(ends - complex(p.x, p.y)) > 0.8 for p in standing], axis=0)
    errors = abs(np.minimum(ranges, SCAN_RANGE) - np.minimum(walls, SCAN_RANGE))[clear]
    assert clear.mean() > 0.7 and np.median(errors) < 0.04
    # A beam that grazes a wall or a corner can be far out.
    assert np.mean(errors < 0.05 + 0.02 * np.minimum(walls, SCAN_RANGE)[clear]) > 0.9
    assert "[Err]" not in drive.gazebo.log and "[error]" not in drive.gazebo.log


@pytest.mark.parametrize("name", ["pump_line"])
def test_a_lidar_sees_whoever_comes_near_and_a_reset_stops_the_robot_at_its_start(drive):
    person = next(body for body in drive.world.bodies if body.kind == "human")
    other = next(robot for robot in drive.world.robots if robot != drive.robot)
    for entity, ahead in ((person.entity, 1.2), (other.entity, -1.3)):
        x, y, _ = drive.start.compose(Pose(ahead, 0, 0))
        drive.gazebo.request("set_pose", "Pose", f'name: "{entity}" position: {{x: {x} y: {y}}}')
    ranges = drive.fresh(drive.scans)["ranges"]
    assert ranges[BEAMS // 2] == pytest.approx(1.2 - 0.25, abs=0.08)
    assert ranges[0] == pytest.approx(1.3 - 0.3, abs=0.05)

    drive.command(SPEED, TURN_RATE)
    drive.gazebo.request("control", "WorldControl", "pause: true reset: {all: true}")
    drive.gazebo.until(lambda: drive.gazebo.poses()[1] == 0)
    drive.now, odometry = 0.0, drive.gazebo.listen(f"{drive.space}/odom")
    assert planar(drive.fresh(odometry)["pose"]) == pytest.approx((0, 0, 0), abs=0.001)
    assert distance(drive.poses[drive.robot.entity], drive.start) < 0.01

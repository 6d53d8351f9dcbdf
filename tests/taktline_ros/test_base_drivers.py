import math
import sys

import pytest
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.time import Time

from taktline.devices.simulators.setting import PlacedRobot, Setting


def test_a_base_reports_its_speed_at_once_and_stops_when_its_commands_cease(ros):
    Setting(str(ros.folder), "", [PlacedRobot("robot_1", "amr", 0, 0, 0)], True, "").save()
    command = [sys.executable, "-m", "taktline_ros.bringup.base_drivers", str(ros.folder)]
    ros.start("base_drivers", command)
    wheels = ros.node.create_publisher(Odometry, "/amr/wheel_odom", 1)
    nav2 = ros.node.create_publisher(TwistStamped, "/amr/cmd_vel", 1)
    now, twists, stops = [0.0], [], []
    ros.node.create_subscription(Odometry, "/amr/odom", lambda m: twists.append(m.twist.twist), 9)
    ros.node.create_subscription(
        TwistStamped, "/amr/cmd_vel", lambda m: m.twist.angular.z or stops.append(now[0]), 9
    )
    ros.until(lambda: nav2.get_subscription_count() == 2 and wheels.get_subscription_count())

    def step():
        """Backs round a circle at 0.5 m/s and 0.1 rad/s, with commands for two seconds."""
        now[0] += 0.05 if twists else 0.0
        if 0 < now[0] < 2:
            command = TwistStamped()
            command.twist.angular.z = 0.1
            nav2.publish(command)
        odometry, yaw = Odometry(), 0.1 * now[0]
        odometry.header.stamp, at = Time(seconds=now[0]).to_msg(), odometry.pose.pose
        at.position.x, at.position.y = -5 * math.sin(yaw), 5 * math.cos(yaw)
        at.orientation.z, at.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        wheels.publish(odometry)

    ros.node.create_timer(0.02, step)
    ros.until(lambda: stops and twists[-1].linear.x)
    assert stops[0] > 2
    assert (twists[-1].linear.x, twists[-1].angular.z) == pytest.approx((-0.5, 0.1), abs=0.01)

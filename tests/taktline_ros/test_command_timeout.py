import sys

from geometry_msgs.msg import TwistStamped
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from taktline.devices.simulators.setting import PlacedRobot, Setting


def test_a_robot_is_stopped_once_its_commands_have_ceased_for_half_a_simulated_second(ros):
    Setting(str(ros.folder), "", [PlacedRobot("robot_1", "amr", 0, 0, 0)], True, "").save()
    command = [sys.executable, "-m", "taktline_ros.bringup.command_timeout", str(ros.folder)]
    ros.start("command_timeout", command)
    clock = ros.node.create_publisher(Clock, "/clock", 1)
    wheels, now, stops = ros.node.create_publisher(TwistStamped, "/amr/cmd_vel", 1), [0.0], []
    ros.node.create_subscription(
        TwistStamped, "/amr/cmd_vel", lambda m: m.twist.angular.z or stops.append(now[0]), 10
    )
    ros.until(lambda: wheels.get_subscription_count() == 2 and clock.get_subscription_count())
    spin = TwistStamped()
    spin.twist.angular.z = 1.0

    def step():
        now[0] += 0.05
        if now[0] < 2:
            wheels.publish(spin)
        clock.publish(Clock(clock=Time(seconds=now[0]).to_msg()))

    ros.node.create_timer(0.02, step)
    assert ros.until(lambda: stops)[0] > 2.4

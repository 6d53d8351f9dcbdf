"""The stack for a real floor. Start each robot's Nav2 yourself."""

from launch import LaunchDescription

from taktline_ros.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("nav2")

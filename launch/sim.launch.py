"""The stack with a simulated floor: the clock, robots, workers and machines."""

from launch import LaunchDescription

from taktline_ros.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("sim")

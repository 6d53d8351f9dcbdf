"""The stack for Isaac Sim, which gives the clock. Start each robot's Nav2 yourself."""

from launch import LaunchDescription

from taktline_ros.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("isaac")

"""Isaac Sim with the factory's stage, one Nav2 for each robot, and the stack."""

from launch import LaunchDescription

from taktline_ros.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("isaac")

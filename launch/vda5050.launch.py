"""The stack for a real floor with VDA 5050 vehicles. Robots with Nav2 may share it."""

from launch import LaunchDescription

from taktline_ros.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("vda5050")

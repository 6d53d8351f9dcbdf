import math

import pytest

from taktline.devices.nav2.transforms import TransformTree
from taktline.motion.pose import Pose


def test_a_pose_is_found_through_every_link():
    tree = TransformTree()
    tree.put("odom", "base_footprint", Pose(2, 0, 0), 5)
    tree.put("base_footprint", "base_link", Pose(0, 1, 0.5), None)
    assert tree.find("map", "base_link") is None
    tree.put("/map", "/odom", Pose(10, 20, math.pi / 2), 6)
    found = tree.find("map", "base_link")
    assert (found.pose, found.stamp) == (pytest.approx((9, 22, math.pi / 2 + 0.5)), 6)


def test_frames_in_a_loop_give_no_pose():
    tree = TransformTree()
    tree.put("odom", "base_link", Pose(1, 0, 0), 1)
    tree.put("base_link", "odom", Pose(1, 0, 0), 1)
    assert tree.find("map", "base_link") is None


def test_neither_another_robot_nor_a_wheel_makes_a_pose_fresh():
    tree = TransformTree()
    tree.put("map", "a/base_link", Pose(1, 0, 0), 1)
    before = tree.find("map", "a/base_link")
    tree.put("map", "b/base_link", Pose(2, 0, 0), 2)
    tree.put("a/base_link", "a/wheel", Pose(0, 0, 1), 2)
    assert tree.find("map", "a/base_link") == before

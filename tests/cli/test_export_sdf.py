from xml.etree import ElementTree

from taktline.motion.maps.occupancy import load_map


def test_the_world_has_the_crew_and_replaces_a_file_only_on_request(taktline, tmp_path):
    path = tmp_path / "cell.sdf"
    path.write_text("edited")
    command = ("export", "sdf", "kitting_cell", "--robots", 3, "--out", path)
    status, _, errors = taktline(*command)
    assert (status, path.read_text()) == (2, "edited") and "--force" in errors
    status, output, _ = taktline(*command, "--force")
    robot = ElementTree.parse(path).find("world/model[@name='Robots_robot_3']")
    x, y = map(float, robot.findtext("pose").split()[:2])
    assert status == 0 and f"/robot_3 starts at x {x:.2f}, y {y:.2f}" in output
    assert robot.findtext("plugin/topic") == "/robot_3/cmd_vel"
    assert robot.findtext("plugin/max_linear_velocity") == "0.8"
    outline = tmp_path / "cell_outline.yaml"
    assert f"Nav2's map for it is {outline}." in output and load_map(outline).counts["unknown"]

    own = tmp_path / "own.yaml"
    own.write_text("{version: 2, extends: kitting_cell, map: cell_outline.yaml}")
    status, _, errors = taktline("export", "sdf", own, "--out", path, "--force")
    assert status == 2 and "own map" in errors


def test_another_kind_of_file_is_refused(taktline, tmp_path):
    status, _, errors = taktline("export", "sdf", "kitting_cell", "--out", tmp_path / "cell.usda")
    assert status == 2 and ".sdf" in errors

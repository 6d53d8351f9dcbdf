import json
from pathlib import Path

import pytest

from taktline.bundled import data_path


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_build_stores_and_draws_the_routes(taktline):
    status, output, _ = taktline("graph", "build", "duct_line", "--json")
    result = json.loads(output)
    assert (status, result["layers"]["robot"]["routes"]) == (0, 90)
    assert Path(result["file"]).is_file()
    assert Path("duct_line_routes.png").read_bytes().startswith(b"\x89PNG")


def test_export_writes_the_robots_routes_and_lists_the_areas_ids(taktline):
    status, output, _ = taktline("graph", "export", "duct_line", "--json")
    features = json.loads(Path("duct_line_robot.geojson").read_text())["features"]
    number = json.loads(output)["areas"]["collection_point"]
    (node,) = (feature for feature in features if feature["properties"]["id"] == number)
    assert (status, node["geometry"]["coordinates"]) == (0, [-21.77, 10.78])


def test_an_area_in_a_machine_is_named_with_its_line(taktline):
    text = data_path("config", "factories", "duct_line.yaml").read_text()
    text = text.replace("../../maps", str(data_path("maps"))).replace("-29.83, -1.55", "-27, -1")
    Path("line.yaml").write_text(text)
    line = text[: text.index("  control_panel:")].count("\n") + 1
    status, _, errors = taktline("graph", "build", "line.yaml")
    assert status == 2
    assert f"line.yaml:{line}: areas.control_panel: 'human' cannot get to" in errors


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("build", "--out", "routes.txt"), "ends in .png"),
        (("export", "--agent", "robots"), "Did you mean 'robot'?"),
        (("export", "--out", "."), "is a folder"),
    ],
)
def test_a_bad_option_is_explained(taktline, arguments, message):
    status, _, errors = taktline("graph", *arguments, "duct_line")
    assert status == 2
    assert message in errors

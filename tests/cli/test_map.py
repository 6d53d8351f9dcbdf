import json

from taktline.bundled import data_path


def test_info_counts_the_cells(taktline):
    status, output, errors = taktline("map", "info", data_path("maps", "duct_line.yaml"))
    assert (status, errors) == (0, "")
    assert "530 x 240 cells of 0.1 m" in output


def test_a_warning_stays_out_of_the_json(taktline, tmp_path):
    (tmp_path / "map.pgm").write_text("P2 4 1 255 0 205 254 128\n")
    (tmp_path / "map.yaml").write_text(
        "image: map.pgm\nresolution: 1\norigin: [0, 0, 0]\nnegate: 0\n"
        "occupied_thresh: 0.65\nfree_thresh: 0.25\n"
    )
    status, output, errors = taktline("map", "info", tmp_path / "map.yaml", "--json")
    result = json.loads(output)
    assert (status, result["free"], result["occupied"], result["unknown"]) == (0, 2, 1, 1)
    assert "Set free_thresh: 0.196" in errors


def test_a_missing_map_is_bad_input(taktline, tmp_path):
    status, _, errors = taktline("map", "info", tmp_path / "absent.yaml")
    assert status == 2
    assert "absent.yaml: cannot be read" in errors

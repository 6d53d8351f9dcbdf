import numpy as np

from taktline.control.displays.zone_outlines import zone_outlines
from taktline.factory import load_factory
from tests.zoned_cell import write_mask, write_zoned_cell


def bounds(ring):
    return (*np.min(ring, axis=0), *np.max(ring, axis=0))


def test_each_rule_is_outlined_where_its_file_puts_it(tmp_path):
    zones = zone_outlines(load_factory(write_zoned_cell(tmp_path)))
    assert [(zone.kind, zone.text, sorted(map(bounds, zone.rings))) for zone in zones] == [
        ("speed", "25%", [(16, 3, 19, 5)]),
        ("speed", "50%", [(4, 6.5, 8, 9)]),
        ("one_way", "south_aisle", [(4, 2.4, 9, 3.6)]),
        # The cells of value 60 are only a cost.
        ("keep_out", "No robots", [(12.5, 1, 15.5, 3), (13.5, 1.5, 14.5, 2.5)]),
    ]
    assert zones[2].way == ((4, 3), (9, 3))
    (x, y), (u, v) = zones[0].captions[0].at, zones[3].captions[0].at
    assert 17.4 < x < 17.6 and 3.9 < y < 4.1
    assert 12.5 < u < 15.5 and not (13.5 < u < 14.5 and 1.5 < v < 2.5)


def test_a_thin_line_is_kept_and_an_empty_mask_draws_nothing(tmp_path):
    path = write_zoned_cell(tmp_path)
    write_mask(tmp_path, "keep_out", [(2, 2, 2.1, 6, 100)])
    write_mask(tmp_path, "speed", [])
    _, line = zone_outlines(load_factory(path))
    assert [bounds(ring) for ring in line.rings] == [(2, 2, 2.1, 6)]


def test_a_factory_with_no_map_has_no_zones(small_factory):
    assert zone_outlines(small_factory()) == []

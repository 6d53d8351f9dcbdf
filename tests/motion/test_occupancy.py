import codecs
import contextlib
import io
import re
import unicodedata

import cv2
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PIL import Image

from taktline.errors import InputError
from taktline.motion.maps.occupancy import load_map

SAVED = np.array([[0, 205, 254]], np.uint8)


def cells(path):
    return load_map(path).cells.tolist()


def encoded(image, kind="PNG", **options):
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def test_real_maps_have_the_map_servers_counts(shared):
    table = (shared / "maps" / "SOURCES.md").read_text()
    rows = re.findall(r"^\| `(\w+)` \| (\d+) \| (\d+) \| (\d+) \| (\d+) \|$", table, re.MULTILINE)
    assert len(rows) == 9
    warned = set()
    for folder, *counts in rows:
        occupancy = load_map(next((shared / "maps" / folder).glob("*.yaml")))
        assert list(occupancy.counts.values()) == list(map(int, counts)), folder
        warned |= {(folder, warning.split(": ")[1]) for warning in occupancy.warnings}
    assert warned == {
        ("nav2_depot", "free_thresh"),
        ("mit_stata_rotated", "origin"),
        ("fetch_limit_raw", "image"),
    }


@pytest.mark.parametrize(
    "image",
    [
        b"P5\n# CREATOR: a saver 0.05 m/pix\n3 1\n255\n\x00\xcd\xfe",
        b"P5 3 1 100\n\x00\x32\x64",
        b"P2\n3 1\n255\n0 205 254",
        b"P2\n3 1\n# a note\n100\n0 50 100\n",
        b"P2\n3 1\n1000\n0 500 1000\n",
        b"P5\n3 1\n1000\n" + np.array([0, 500, 1000], ">u2").tobytes(),
        b"P6\n3 1\n100\n" + bytes([0, 0, 0, 50, 50, 50, 100, 100, 100]),
        SAVED.astype(np.uint16) * 257,
        np.dstack([SAVED.astype(np.uint16) * 257] * 3),
        np.dstack([SAVED] * 3 + [np.full_like(SAVED, 255)]),
        encoded(Image.fromarray(SAVED).convert("RGB").quantize(3)),
        encoded(Image.fromarray(SAVED), "BMP"),
        encoded(Image.fromarray(SAVED), "TIFF"),
    ],
    ids=lambda _: "",
)
def test_every_encoding_gives_the_same_cells(write_map, image):
    assert cells(write_map(image)) == [[100, -1, 0]]


def test_the_top_row_of_the_image_is_the_last_of_the_grid(write_map):
    occupancy = load_map(write_map(SAVED.T, origin="[-1, 2, 0]", resolution=0.5))
    assert occupancy.cells.tolist() == [[0], [-1], [100]]
    assert occupancy.extent == (-1, -0.5, 2, 3.5)


def test_colours_become_luma(write_map):
    red_and_blue = np.array([[[0, 0, 255], [255, 0, 0], [0, 255, 0]]], np.uint8)
    assert cells(write_map(red_and_blue, mode="raw")) == [[76, 29, -1]]


@pytest.mark.parametrize("kind", ["RGBA", "LA", "palette", "grey key"])
def test_what_is_not_opaque_is_unknown_except_in_raw_mode(write_map, kind):
    image = Image.fromarray(np.array([[0, 10]], np.uint8))
    if kind in ("RGBA", "LA"):
        image.putalpha(Image.fromarray(np.array([[255, 254]], np.uint8)))
        data = encoded(image.convert(kind))
    else:
        data = encoded(image.convert("P" if kind == "palette" else "L"), transparency=10)
    assert cells(write_map(data)) == [[100, -1]]
    assert cells(write_map(data, mode="raw")) == [[0, 10]]


def test_scale_mode_grades_between_the_thresholds_and_includes_them(write_map):
    path = write_map(
        np.array([[0, 51, 204, 255]], np.uint8), mode="Scale", free_thresh=0, occupied_thresh=1
    )
    assert cells(path) == [[100, 80, 20, 0]]


@pytest.mark.parametrize(("value", "first"), [(1, 0), (2, 0), ("True", 0), ("yes", 0), ("no", 100)])
def test_negate_is_a_number_or_a_boolean(write_map, value, first):
    assert cells(write_map(SAVED, negate=value))[0][0] == first


def test_the_image_may_be_absolute_or_have_decomposed_accents(write_map, tmp_path):
    assert cells(write_map(SAVED, image=tmp_path / "floor.img")) == [[100, -1, 0]]
    path = write_map(SAVED, image="étage.png")
    (tmp_path / "floor.img").rename(tmp_path / unicodedata.normalize("NFD", "étage.png"))
    assert cells(path) == [[100, -1, 0]]


@pytest.mark.parametrize(("mark", "encoding"), [(codecs.BOM_UTF8, "utf-8"), (b"", "utf-16")])
def test_a_file_saved_on_windows_reads_the_same(write_map, mark, encoding):
    path = write_map(SAVED)
    path.write_bytes(mark + path.read_text().replace("\n", "\r\n").encode(encoding))
    assert cells(path) == [[100, -1, 0]]


def test_unknown_grey_that_loads_as_free_is_counted_with_the_fix(write_map):
    assert load_map(write_map(SAVED)).warnings == ()
    (warning,) = load_map(write_map(SAVED.repeat(4, 0), free_thresh=0.25)).warnings
    assert re.search(r"floor.yaml:6: free_thresh: 4 cells .* free_thresh: 0.196", warning)


def test_a_yaw_is_ignored_with_a_warning(write_map):
    occupancy = load_map(write_map(SAVED, origin="[0, 0, 1.57]", resolution=1))
    assert occupancy.extent == (0, 3, 0, 1)
    assert re.search(r"floor.yaml:3: origin: .* ignores it.* Set the yaw", occupancy.warnings[0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"resolution": None}, "resolution: is missing"),
        ({"resolution": 0}, ":2: resolution: is 0"),
        ({"resolution": ".nan"}, ":2: resolution: '.nan' is not a number"),
        ({"resolution": "0,05"}, ":2: resolution: '0,05' has a decimal comma"),
        ({"origin": "[1, 2]"}, ":3: origin: needs exactly three"),
        ({"origin": "[1, x, 0]"}, r":3: origin\[1\]: 'x' is not a number"),
        ({"negate": "perhaps"}, ":4: negate"),
        ({"free_thresh": 0.9}, ":6: free_thresh: 0.9 is above occupied_thresh"),
        ({"occupied_thresh": 65}, ":5: occupied_thresh: is 65"),
        ({"mode": "trinery"}, "Did you mean 'trinary'"),
        ({"image": "absent.pgm"}, ":1: image: there is no file"),
        ({"image": "."}, ":1: image: there is no file"),
        ({"image": "[]"}, ":1: image: must name"),
    ],
)
def test_a_bad_setting_is_named_with_its_line(write_map, change, message):
    with pytest.raises(InputError, match=message):
        load_map(write_map(SAVED, **change))


@pytest.mark.parametrize("size", [b"9000 9000", b"40000 1", b"900000 900000"])
def test_too_many_pixels_are_refused_from_the_header(write_map, size):
    with pytest.raises(InputError, match="limit of 64,000,000 pixels"):
        load_map(write_map(b"P5\n" + size + b"\n255\n"))


@pytest.mark.parametrize("ending", [".pgm", ".png", ".bmp", ".jpg", ".tiff"])
@pytest.mark.parametrize("share", [0, 0.05, 0.7])
def test_a_truncated_image_is_named_as_such(write_map, ending, share):
    noise = np.random.default_rng(0).integers(0, 256, (60, 60), np.uint8)
    data = cv2.imencode(ending, noise)[1].tobytes()
    with pytest.raises(InputError, match=r"floor\.img is truncated"):
        load_map(write_map(data[: int(share * len(data))]))


@settings(max_examples=150, suppress_health_check=list(HealthCheck))
@given(st.sampled_from([".pgm", ".png", ".bmp"]), st.integers(0, 60), st.binary(max_size=4))
def test_a_damaged_image_loads_or_is_refused(write_map, ending, place, damage):
    data = cv2.imencode(ending, SAVED)[1].tobytes()
    with contextlib.suppress(InputError):
        loaded = load_map(write_map(data[:place] + damage + data[place + 1 :]))
        assert set(np.unique(loaded.cells)) <= {-1, 0, 100}

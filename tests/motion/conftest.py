import json

import cv2
import numpy as np
import pytest

from taktline.factory import load_factory
from taktline.motion.maps.occupancy import FREE

SETTINGS = {
    "resolution": 0.05,
    "origin": "[0.0, 0.0, 0.0]",
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
}


@pytest.fixture(autouse=True)
def own_graph_cache(tmp_path, monkeypatch):
    """Graphs only: compiled code stays in the usual cache."""
    monkeypatch.setattr("taktline.routing.graphs.graph.cache_path", tmp_path.joinpath)


@pytest.fixture
def write_map(tmp_path):
    """Writes an image (pixels, or an encoded file) and its YAML. A setting of None is left out."""

    def write(content, **settings):
        encoded = content if isinstance(content, bytes) else cv2.imencode(".png", content)[1]
        (tmp_path / "floor.img").write_bytes(bytes(encoded))
        settings = {"image": "floor.img"} | SETTINGS | settings
        path = tmp_path / "floor.yaml"
        path.write_text("".join(f"{k}: {v}\n" for k, v in settings.items() if v is not None))
        return path

    return write


@pytest.fixture
def write_floor(write_map):
    """An open floor with walls given as (left, bottom, right, top), all in metres."""

    def write(width, height, walls=(), resolution=0.05):
        pixels = np.full((round(height / resolution), round(width / resolution)), 254, np.uint8)
        for wall in walls:
            left, bottom, right, top = (round(edge / resolution) for edge in wall)
            pixels[bottom:top, left:right] = 0
        return write_map(pixels[::-1], resolution=resolution)

    return write


@pytest.fixture(scope="session")
def check_route():
    """Checks poses against the raw cells, sharing no geometry with the planner."""

    def check(occupancy, profile, poses, start, goal):
        for pose, spot in ((poses[0], start), (poses[-1], goal)):
            assert pose[:2] == pytest.approx(spot[:2], abs=1e-6)
            assert spot[2] is None or abs(np.angle(np.exp(1j * (pose[2] - spot[2])))) < 1e-6
        _check_steering(profile, poses)
        _check_footprint(occupancy, profile, poses)

    return check


def _check_steering(profile, poses):
    steps = np.diff(poses[:, 0] + 1j * poses[:, 1])
    turns = np.angle(np.exp(1j * np.diff(poses[:, 2])))
    ahead = steps * np.exp(-1j * (poses[:-1, 2] + turns / 2))
    assert np.all(np.abs(steps) <= 0.1 + 1e-9), "a jump"
    assert np.all(np.abs(ahead.imag) < 1e-7), "a slide sideways"
    least_chord = 2 * profile.turning_radius * np.sin(np.abs(turns) / 2)
    assert np.all(np.abs(steps) >= least_chord - 1e-9), "too tight a turn"
    assert profile.reverse_cost is not None or np.all(ahead.real > -1e-9), "reversing"


def _check_footprint(occupancy, profile, poses):
    """Exact for circles, and for convex polygons by separating axes."""
    size = occupancy.resolution
    corners = np.array([complex(*corner) for corner in profile.footprint or ()])
    span = int((np.abs(corners).max() if len(corners) else profile.radius) / size) + 2
    blocked = np.pad(occupancy.cells != FREE, span, constant_values=True)
    windows = np.lib.stride_tricks.sliding_window_view(blocked, (2 * span + 1, 2 * span + 1))
    x, y = (poses[:, :2] - occupancy.origin[:2]).T / size
    pose, row, column = np.nonzero(windows[y.astype(int), x.astype(int)])
    cells = size * (column - span + 0.5 - x[pose] % 1 + 1j * (row - span + 0.5 - y[pose] % 1))
    if not len(corners):
        gaps = np.hypot(*np.maximum(np.abs([cells.real, cells.imag]) - size / 2, 0))
        assert np.all(gaps >= profile.radius - 1e-6), "a collision"
        return
    turned = corners[:, None] * np.exp(1j * poses[pose, 2])
    apart = np.zeros(len(cells), bool)
    for normal in (1, 1j, *(1j * (turned - np.roll(turned, 1, axis=0)))):
        axis = np.conj(normal) / np.abs(normal)
        shadow = ((turned - cells) * axis).real
        half = size / 2 * (np.abs(axis.real) + np.abs(axis.imag)) - 1e-6
        apart |= (shadow.min(axis=0) >= half) | (shadow.max(axis=0) <= -half)
    assert apart.all(), "a collision"


@pytest.fixture
def write_mask(tmp_path):
    """A raw mask of 20 by 10 m, with zones given as (left, bottom, right, top, value)."""

    def write(name, zones, resolution=0.05, origin=(0, 0)):
        pixels = np.zeros((round(10 / resolution), round(20 / resolution)), np.uint8)
        for *box, value in zones:
            left, bottom, right, top = np.rint((box - np.tile(origin, 2)) / resolution).astype(int)
            pixels[bottom:top, left:right] = value
        cv2.imwrite(str(tmp_path / f"{name}.png"), pixels[::-1])
        own = {"image": f"{name}.png", "mode": "raw", "resolution": resolution}
        settings = SETTINGS | own | {"origin": [*origin, 0]}
        (tmp_path / f"{name}.yaml").write_text("".join(f"{k}: {v}\n" for k, v in settings.items()))
        return f"{name}.yaml"

    return write


@pytest.fixture
def site(tmp_path, write_floor):
    """A worker and a robot that go between two areas of a floor of 12 by 8 m."""

    def load(walls=(), robot=None, **keys):
        data = {
            "version": 1,
            "map": write_floor(12, 8, walls).name,
            "order": {"done": "made"},
            "areas": {"west": {"at": [1, 3]}, "east": {"at": [11, 3]}},
            "agents": {"worker": {"kind": "human"}, "robot": {"kind": "robot"} | (robot or {})},
            "stocks": {"made": 0},
            "tasks": {
                "haul": {
                    "needs": ["worker", "robot"],
                    "steps": [{"go": "west"}, {"go": "east", "do": "made += 1"}],
                }
            },
        }
        (tmp_path / "site.yaml").write_text(json.dumps(data | keys, indent=1))
        return load_factory(tmp_path / "site.yaml")

    return load

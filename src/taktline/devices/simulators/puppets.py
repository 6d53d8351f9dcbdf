"""Where each worker, carrier and part should stand in the stage."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping

from taktline.control.displays.agent_places import Place
from taktline.devices.simulators.scene import Placement, Scene
from taktline.factory import Factory

PART_SIZE = 0.2
_PART_PITCH = 1.25 * PART_SIZE
_PARTS_IN_A_ROW = 5
_HIDDEN_HEIGHT = -100.0  # the services cannot make a prim invisible
_HIDDEN = Placement(0.0, 0.0, _HIDDEN_HEIGHT)


def puppet_poses(
    factory: Factory, scene: Scene, places: Mapping[str, Place | None], stocks: Mapping[str, float]
) -> dict[str, Placement]:
    """World poses by prim. Robots are left out: a teleport would lose their localisation.

    An agent whose place is None is hidden.
    """
    in_map = {
        scene.agents[name]: Placement(at.x, at.y, 0.0, at.yaw) if at else _HIDDEN
        for name, at in places.items()
        if name in scene.agents and name not in scene.robots
    }
    in_map.update(_parts(factory, scene, stocks))
    return {prim: scene.to_world(at) for prim, at in in_map.items()}


def _parts(
    factory: Factory, scene: Scene, stocks: Mapping[str, float]
) -> Iterator[tuple[str, Placement]]:
    piles: Counter[str] = Counter()
    for stock, prims in scene.parts.items():
        area = str(factory.stock(stock).at)
        x, y = factory.areas[area].at[:2]
        y += piles[area] * _PART_PITCH
        piles[area] += 1
        for index, prim in enumerate(prims):
            row, column = divmod(index, _PARTS_IN_A_ROW)
            shown = index < stocks.get(stock, 0)
            lowest = scene.simulator.clear_height + PART_SIZE / 2
            height = lowest + row * _PART_PITCH if shown else _HIDDEN_HEIGHT
            yield prim, Placement(x + (column - _PARTS_IN_A_ROW // 2) * _PART_PITCH, y, height)

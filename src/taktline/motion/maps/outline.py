"""A drawn map as a lidar would have mapped it, for AMCL.

AMCL rewards a beam that ends in any occupied cell. Where obstacles are filled in, that draws its
estimate into them, by metres.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
import yaml
from numpy.typing import NDArray
from PIL import Image

from taktline.motion.maps.occupancy import FREE, OCCUPIED, OccupancyMap

_BLACK, _GREY, _WHITE = 0, 205, 254  # as Nav2's map saver writes them


def buried_cells(grid: OccupancyMap) -> NDArray[np.bool_]:
    """The occupied cells that touch no open one, so that no beam can reach them."""
    rows, columns = grid.cells.shape
    closed = np.pad((grid.cells == OCCUPIED) | (grid.cells < FREE), 1, constant_values=True)
    around = [closed[r : r + rows, c : c + columns] for r in range(3) for c in range(3)]
    return np.asarray(np.logical_and.reduce(around) & (grid.cells == OCCUPIED))


def write_outline(grid: OccupancyMap, path: Path) -> None:
    """A map's YAML file, and its image beside it. Buried cells become unknown."""
    grey = np.full(grid.cells.shape, _WHITE, np.uint8)
    grey[grid.cells == OCCUPIED] = _BLACK
    grey[(grid.cells < FREE) | buried_cells(grid)] = _GREY
    image = path.with_suffix(".pgm")
    Image.fromarray(grey[::-1]).save(image)
    keys = {"image": image.name, "resolution": grid.resolution, "origin": list(grid.origin)}
    keys |= {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    path.write_text(yaml.safe_dump(keys, sort_keys=False), encoding="utf-8")

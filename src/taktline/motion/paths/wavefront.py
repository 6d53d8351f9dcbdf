"""Distances around obstacles by fast marching: Hybrid A*'s heuristic, and each cell's area."""

from __future__ import annotations

import heapq
import math

import numpy as np
from numpy.typing import NDArray

from taktline.compiled import inner_kernel, kernel
from taktline.motion.grid import BARRED, EAST, NORTH

Links = NDArray[np.uint8]
Distances = NDArray[np.float32]
Labels = NDArray[np.int16]


def link_blocks(passable: NDArray[np.bool_], size: int) -> Links:
    """Groups points into square blocks, joined only where passable points meet at a border."""
    rows, columns = (-(-side // size) for side in passable.shape)
    points = np.zeros((rows * size + 1, columns * size + 1), bool)
    points[: passable.shape[0], : passable.shape[1]] = passable
    east = points[:-1, size - 1 : -1 : size] & points[:-1, size::size]
    north = points[size - 1 : -1 : size, :-1] & points[size::size, :-1]
    links = np.zeros((rows, columns), np.uint8)
    for offset in range(size):
        links |= east[offset::size] * np.uint8(EAST) | north[:, offset::size] * np.uint8(NORTH)
    return links


def spread(links: Links, labels: Labels, slowness: Distances | None = None) -> Distances:
    """Gives each unlabelled (-1) block its nearest label, and returns the distances in blocks.

    A block counts as many times as its `slowness` says.
    """
    distances = np.where(labels < 0, np.float32(np.inf), np.float32(0))
    weights = np.empty(0, np.float32) if slowness is None else slowness.ravel()
    _march(links.ravel(), links.shape[1], weights, distances.ravel(), labels.ravel())
    return distances


@kernel
def _march(
    links: Links, width: int, weights: Distances, distances: Distances, labels: Labels
) -> None:
    # The distance's bits above the block's index: one integer that sorts as the pair would.
    bits = distances.view(np.int32)
    front = [0]
    front.pop()
    for block in range(len(links)):
        if labels[block] >= 0:
            for side in range(4):
                if labels[_neighbour(links, width, block, side)] < 0:
                    front.append(block)
                    break
    while front:
        entry = heapq.heappop(front)
        block = entry & 0xFFFFFFFF
        if entry >> 32 != bits[block]:
            continue
        reached = distances[block]
        for side in range(4):
            other = _neighbour(links, width, block, side)
            if distances[other] <= reached or links[block] & (BARRED << side):
                continue
            crossways = min(
                distances[_neighbour(links, width, other, side ^ 2)],
                distances[_neighbour(links, width, other, side ^ 3)],
            )
            lead = reached - crossways
            step = float(weights[other]) if len(weights) else 1.0
            distance = reached + np.float64(step)
            if 0 <= lead < step:
                distance = (reached + crossways + math.sqrt(2 * step * step - lead * lead)) / 2
            if np.float32(distance) < distances[other]:
                distances[other], labels[other] = distance, labels[block]
                heapq.heappush(front, bits[other] << 32 | other)


@inner_kernel
def _neighbour(links: Links, width: int, block: int, side: int) -> int:
    """The block to the east, west, north or south, or this one where they are not joined."""
    stride, link = (1, EAST) if side < 2 else (width, NORTH)
    if side & 1:
        return block - stride if block >= stride and links[block - stride] & link else block
    return block + stride if links[block] & link else block

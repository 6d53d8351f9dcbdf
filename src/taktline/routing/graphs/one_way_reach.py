"""Finds the areas that one-way aisles cut off, without planning a path."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from taktline.motion.maps.free_space import Footprint, FreeSpace
from taktline.motion.paths.blocks import Blocks, reversed_aisles
from taktline.motion.paths.wavefront import Distances
from taktline.routing.graphs.failures import AreaError, AreaUnreachable
from taktline.routing.graphs.layer import Layer


def cut_off_by_aisles(space: FreeSpace, agent_type: str, layer: Layer) -> Iterator[AreaError]:
    """Areas outside the largest group that can all reach each other are the ones at fault."""
    footprint = Footprint(space, layer.profile)
    zones = {"out": layer.zones, "in": reversed_aisles(layer.zones)}
    blocks = {way: Blocks(footprint, own, layer.top_speed) for way, own in zones.items()}
    under = {
        area: blocks["in"].under(spot, footprint.headings_at(spot))
        for area, spot in layer.nodes.items()
    }

    def spreads(anchor: str) -> dict[str, Distances]:
        return {way: own.distances_to(under[anchor]) for way, own in blocks.items()}

    def lacking(area: str, spread: dict[str, Distances]) -> list[str]:
        return [way for way, distances in spread.items() if np.isinf(distances[under[area]]).all()]

    groups, ungrouped = [], list(layer.nodes)
    while ungrouped:
        spread = spreads(ungrouped[0])
        groups.append([area for area in ungrouped if not lacking(area, spread)])
        ungrouped = [area for area in ungrouped if area not in groups[-1]]
    if len(groups) < 2:
        return
    anchor = max(groups, key=len)[0]
    spread = spreads(anchor)
    for area in layer.nodes:
        for way in lacking(area, spread)[:1]:
            aisles = blocks[way].in_the_way(zones[way].aisles, spread[way])
            names = " or ".join(f"'{aisle.name}'" for aisle in aisles)
            trip = f"from it back to '{anchor}'" if way == "out" else f"to it from '{anchor}'"
            yield AreaUnreachable(
                agent_type,
                area,
                f"every way {trip} goes against the one-way aisle {names}. Move the area, or "
                "turn round, shorten or remove an aisle under one_way, so that there is a loop.",
            )

"""Travel times in ticks, from a factory's measured tables or from its routes."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from taktline.factory import Factory
from taktline.factory.measured import measured_ticks, typed_words
from taktline.factory.sections import MAX_TICKS
from taktline.factory.structure import visited_areas, walkers


def travel_ticks(factory: Factory) -> dict[str, NDArray[np.int64]]:
    """For each mobile type, a matrix over all areas. Pairs that it never travels hold 0."""
    typed, tick = typed_travel_ticks(factory), factory.tick_seconds
    matrices = {name: matrix.copy() for name, matrix in typed.items()}
    number = {name: index for index, name in enumerate(factory.areas)}
    # A measured trip holds the reaction. One that was timed by itself overrules the type's factor.
    for entry in (entry for entry in factory.measured if entry.of[0] == "trips"):
        name, reaction = entry.of[1], factory.agents[entry.of[1]].reaction
        whole = np.rint((typed[name] + reaction) * (entry.factor or 1.0))
        matrices[name][...] = np.clip(whole - reaction, 1, MAX_TICKS) * (typed[name] > 0)
    for entry in (entry for entry in factory.measured if entry.of[0] == "trip"):
        _, name, origin, area = entry.of
        pair, reaction = (number[origin], number[area]), factory.agents[name].reaction
        before = reaction + int(typed[name][pair])
        if entry.typed in (None, typed_words(before, tick)):
            ticks = round(measured_ticks(entry, before, tick)) - reaction
            matrices[name][pair] = min(max(ticks, int(before > reaction)), MAX_TICKS)
    return matrices


def typed_travel_ticks(factory: Factory) -> dict[str, NDArray[np.int64]]:
    """As `travel_ticks`, without the factory's `measured` section."""
    number = {name: index for index, name in enumerate(factory.areas)}
    mobile = [name for name, spec in factory.agents.items() if spec.mobile]
    matrices = {name: np.zeros((len(number), len(number)), np.int64) for name in mobile}
    for name, table in factory.travel.items():
        rows = [number[area] for area in table.areas]
        matrices[name][np.ix_(rows, rows)] = table.ticks
    if routed := [name for name in walkers(factory) if name not in factory.travel]:
        from taktline.routing.factory_routes import factory_routes

        graph, visits = factory_routes(factory), visited_areas(factory)
        for name in routed:
            at_doors = _seconds_at_doors(factory, name)
            if name in factory.vda5050 and (on_track := _seconds_on_track(factory, name)):
                for (origin, area), seconds in on_track.items():
                    ticks = (seconds + at_doors.get((origin, area), 0.0)) / factory.tick_seconds
                    matrices[name][number[origin], number[area]] = math.ceil(ticks - 1e-6)
                continue
            metres_per_tick = factory.agents[name].speed * factory.tick_seconds
            for origin in visits[name]:
                for area in visits[name]:
                    ticks = graph.full_speed_metres(name, origin, area) / metres_per_tick
                    ticks += at_doors.get((origin, area), 0.0) / factory.tick_seconds
                    matrices[name][number[origin], number[area]] = math.ceil(ticks - 1e-6)
    return matrices


def _seconds_at_doors(factory: Factory, agent_type: str) -> dict[tuple[str, str], float]:
    """By origin and area. People open doors for themselves."""
    if not factory.doors or factory.agents[agent_type].kind != "robot":
        return {}
    from taktline.routing.door_times import door_seconds

    return door_seconds(factory, agent_type)


def _seconds_on_track(factory: Factory, robot_type: str) -> dict[tuple[str, str], float]:
    """By origin and area. Empty for a type that has no LIF file."""
    from taktline.motion.traffic.floor.track import track_of, trip_seconds

    found = track_of(factory, robot_type)
    return trip_seconds(factory, robot_type, *found) if found else {}


def straight_millimetres(factory: Factory, agent_type: str) -> NDArray[np.int64]:
    spots = np.array([factory.spot(area, agent_type)[:2] for area in factory.areas]).reshape(-1, 2)
    return np.rint(1000 * np.linalg.norm(spots[:, None] - spots, axis=-1)).astype(np.int64)

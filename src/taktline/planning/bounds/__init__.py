"""Figures that no plan can beat on an undisturbed floor, to show how much could still be gained."""

from __future__ import annotations

from taktline.engine import Engine
from taktline.planning.bounds.guarded import guarded_bound
from taktline.planning.bounds.plants import plant_bounds
from taktline.planning.bounds.trips import Trips
from taktline.sim.episode import solid_robots
from taktline.sim.outcome import LowerBound
from taktline.sim.starts import Scenario

__all__ = ["LowerBound", "lower_bound"]


def lower_bound(engine: Engine, scenario: Scenario, solid: bool = True) -> LowerBound:
    """`solid` is as for `run_episode`."""
    products = None if scenario.orders else scenario.products
    state = engine.reset(
        scenario.start, products, orders=scenario.orders, began_at=scenario.began_at
    )
    trips = Trips(engine, solid_robots(engine) if solid else ())
    if engine.is_plant:
        return LowerBound(*plant_bounds(engine, state, trips))
    return LowerBound(guarded_bound(engine, state, trips))

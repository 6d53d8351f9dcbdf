"""What each machine of the simulated floor is really set up for."""

from __future__ import annotations

from taktline.factory import Factory, routes
from taktline.factory.plant_schema import ANY_PRODUCT, RouteStep


class Setups:
    def __init__(self, factory: Factory) -> None:
        self._factory = factory
        # By machine: a family and the name of a step, or all that the file may mean.
        self._set_up = {name: routes.steps_set_up_for(factory, name) for name in factory.machines}

    def make(self, machine: str, product: str, step: RouteStep) -> None:
        self._set_up[machine] = [(routes.family(self._factory, product, step), step.step)]

    def is_missing(self, machine: str, setup: int, product: str, step: RouteStep) -> bool:
        """Whether the machine needs its changeover, or the step's `setup`, before that step."""
        family, now = routes.family(self._factory, product, step), self._set_up[machine]
        if setup and (family, step.step) not in now:
            return True
        table = self._factory.machines[machine].changeover
        before = now[0][0] if now else None
        if before == family or not isinstance(table, dict):
            return before != family and bool(table)
        rows = [table.get(before, {}), table.get(ANY_PRODUCT, {})] if before else table.values()
        times = [row[key] for row in rows for key in (family, ANY_PRODUCT) if key in row]
        return any(times[:1] if before else times)

"""Numbers a plant's steps and the roles of its teams, and lists who can fill each role."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection

from taktline.engine import Engine
from taktline.factory import routes, structure
from taktline.factory.plant_schema import Need, RouteStep
from taktline.planning.prediction.holds import Queue, Role, Staff, StepStaff, Workspace


class Staffing:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self.steps: dict[int, RouteStep] = {}
        self.roles: list[tuple[Need, int]] = []  # each with how many it takes
        self._known: dict[object, Role] = {}

    def workspace(self) -> Workspace:
        factory, model = self._engine.factory, self._engine.model.plant
        all_routes = [product.route for product in factory.products.values()]
        all_routes += [[]] * (len(model.products) - len(all_routes))
        first_steps, steps = [], list[StepStaff]()
        for route in all_routes:
            first_steps.append(len(steps))
            self.steps |= enumerate(route, len(steps))
            # Where steps go in either order, the wait may be that of a later one.
            last_wait = len(steps) + next((n for n, step in enumerate(route) if step.wait), 0)
            for step in route:
                modes = [self._staff(step, mode) for mode in routes.modes(factory, step)]
                steps.append(StepStaff(last_wait=last_wait, modes=modes))
                last_wait = len(steps) - 1 if step.wait else last_wait
            steps.append(StepStaff(last_wait=last_wait, modes=[]))
        movers = [
            Staff(work=[self._role(Need(type=n), c) for n, c in Counter(team).items()], setup=[])
            for team in (factory.transport.teams if factory.transport else ())
        ]
        queues = [Queue() for _ in model.stations]
        return Workspace(first_steps=first_steps, steps=steps, movers=movers, queues=queues)

    def _staff(self, step: RouteStep, mode: routes.Mode) -> Staff:
        factory, named = self._engine.factory, tuple(mode.by_person)
        needs = Counter(structure.roles_of(factory, step))
        work = [self._role(need, count, named) for need, count in needs.items()]
        skill = factory.machines[mode.machine].changeover_skill if mode.machine else None
        if skill is None:
            return Staff(work=work, setup=work)
        setter = self._role(Need(skill=skill), 1, named, needs)
        return Staff(work=work, setup=[*work, setter] if step.skill else [setter, *work])

    def _role(
        self, need: Need, count: int, named: tuple[str, ...] = (), among: Collection[Need] = ()
    ) -> Role:
        """With `among`, it is one of those who has the need's skill as well."""
        if (key := (need, count, named, *among)) not in self._known:
            able = [
                index
                for index, agent in enumerate(self._engine.crew)
                if any(map(agent.fills, among or [need])) and agent.can(need.skill)
                if not named or agent.name in named
            ]
            self._known[key] = Role(number=len(self.roles), count=count, agents=able)
            self.roles.append((need, count))
        return self._known[key]

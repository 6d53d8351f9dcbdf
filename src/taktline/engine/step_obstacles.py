"""Why a crew could never get through a step: its team, its tools, its hours or its most wait."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

from taktline.engine.plant.teams import trip_ticks
from taktline.engine.views.reader import StateReader
from taktline.factory import routes, structure
from taktline.factory.durations import time_words
from taktline.factory.plant_schema import Need, RouteStep
from taktline.factory.staffed_hours import Role, StaffedHours, Window, can_make_up, team_words
from taktline.factory.structure import Agent


class StepObstacles:
    """Each answer is the rest of a sentence about the step, or None.

    Work counts as too long if it takes over `share` of the longest stretch, at the best pace.
    """

    def __init__(self, reader: StateReader, crew: Sequence[Agent], share: float = 1.0) -> None:
        self._reader, self._factory, self._crew, self._share = reader, reader.factory, crew, share
        self._hours, self._counts = StaffedHours(self._factory), Counter(a.type for a in crew)

    def of_transport(self) -> str | None:
        """A whole sentence."""
        factory, transport = self._factory, self._factory.transport
        if transport is None:
            return None
        has_carrier = transport.carrier is None or transport.carrier in self._counts
        for team in transport.teams:
            pulls = any(factory.agents[name].kind == "robot" for name in team)
            if Counter(team) <= self._counts and (has_carrier or not pulls):
                return None
        teams = (team_words([Need(type=name) for name in team]) for team in transport.teams)
        pulled = f", and robots a '{transport.carrier}'" * (not has_carrier)
        return f"Nobody can move parts: that needs {' or '.join(teams)}{pulled}."

    def of_crew(self, product: str, index: int) -> str | None:
        step = self._factory.products[product].route[index]
        for name, count in routes.tools(self._factory, step).items():
            if (there := self._counts[name]) < count:
                return f"needs {count} '{name}', and there {_are(there)}"
        lacks = [self._of_team(step, mode) for mode in routes.modes(self._factory, step)]
        return lacks[0] if all(lacks) else None

    def of_hours(self, product: str, index: int) -> str | None:
        """The crew must be able to staff the step."""
        route = self._factory.products[product].route
        step, modes = route[index], routes.modes(self._factory, route[index])
        misfits = [self._misfit(product, step, m) for m in modes if not self._of_team(step, m)]
        if misfits and all(misfits):
            return misfits[0]
        if step.max_wait is None or self.of_crew(product, index + 1):
            return None
        following = route[index + 1]
        pairs = [(a, b) for a in modes for b in routes.modes(self._factory, following)]
        gaps = [step.wait + self._move_ticks(a.area, b.area) for a, b in pairs]
        never = f"can never keep its most wait of {self._time(step.max_wait)}"
        if min(gaps) > step.max_wait:
            what = "its wait and the move" if step.wait else "the move"
            return (
                f"{never}, since {what} to step '{following.step}' cannot be over in under "
                f"{self._time(min(gaps))}. Raise 'max_wait'"
            )
        for (a, b), gap in zip(pairs, gaps, strict=True):
            for first, last in self._ending(step, a) if gap <= step.max_wait else ():
                starts = self._staffed(
                    following, b, bool(following.load or self._sets_up(following, b))
                )
                if any(s <= last + step.max_wait and first + gap < e for s, e in starts):
                    return None
        return (
            f"{never}, since the hours of step '{following.step}' never come so soon after its "
            "own. Raise 'max_wait', or change the shifts"
        )

    def _roles(self, step: RouteStep, mode: routes.Mode) -> tuple[Role, ...]:
        crew = [a for a in self._crew if not mode.by_person or a.name in mode.by_person]
        needs = structure.roles_of(self._factory, step)
        return tuple(frozenset(agent for agent in crew if agent.fills(need)) for need in needs)

    def _setup(self, step: RouteStep, mode: routes.Mode) -> int:
        """That some lot is sure to need."""
        machine = self._factory.machines[mode.machine] if mode.machine else None
        if machine is None or machine.set_up_for:
            return mode.setup * (machine is None)
        return mode.setup + (machine.changeover if isinstance(machine.changeover, int) else 0)

    def _sets_up(self, step: RouteStep, mode: routes.Mode) -> bool:
        return routes.needs_setter(self._factory, step, mode) and self._setup(step, mode) > 0

    def _of_team(self, step: RouteStep, mode: routes.Mode) -> str | None:
        if not routes.involves_people(self._factory, step, mode):
            return None
        roles, needs = self._roles(step, mode), structure.roles_of(self._factory, step)
        for need, role in zip(needs, roles, strict=True):
            if len(role) < needs.count(need):
                alike = [each for each in needs if each == need]
                return f"needs {team_words(alike)}, and there {_are(len(role))}"
        if not can_make_up(roles):
            return f"needs {team_words(needs)} at once, and the crew has too few for that"
        skill = self._factory.machines[mode.machine].changeover_skill if mode.machine else None
        if not any(agent.can(skill) for role in roles for agent in role):
            return f"needs a changeover by a person who also has the skill '{skill}'"
        return None

    def _staffed(self, step: RouteStep, mode: routes.Mode, by_people: bool) -> list[Window]:
        """The hours of its machine, and of its people if it is attended or asked for."""
        needs_people = by_people or routes.is_attended(self._factory, step, mode)
        roles = self._roles(step, mode) if needs_people else ()
        return self._hours.windows(roles, self._shift(mode))

    def _ending(self, step: RouteStep, mode: routes.Mode) -> list[Window]:
        if step.unload:
            return self._hours.windows(self._roles(step, mode), None)
        return self._staffed(step, mode, False)

    def _misfit(self, product: str, step: RouteStep, mode: routes.Mode) -> str | None:
        factory, roles = self._factory, self._roles(step, mode)
        attended, setup = routes.is_attended(factory, step, mode), self._setup(step, mode)
        in_lots = routes.in_lots(factory, product)
        by_people = step.load or self._sets_up(step, mode)
        pace = max((agent.pace for role in roles for agent in role), default=1)
        tended: float = setup + step.load + attended * (mode.ticks + step.unload * (not in_lots))
        tended /= pace if attended or by_people else 1
        whole = tended + mode.ticks * (not attended)
        checks = [
            (whole, self._hours.windows((), self._shift(mode)), f"the shift of '{mode.machine}'")
        ]
        if attended or by_people:
            checks.append((tended, self._staffed(step, mode, True), "its people's shifts"))
        for ticks, windows, whose in checks:
            longest = max((end - start for start, end in windows), default=0)
            if not longest:
                who = team_words(structure.roles_of(factory, step))
                at = f" in the hours of '{mode.machine}'" * bool(self._shift(mode))
                return f"needs {who}{at}, and no shift brings them together. Change the shifts"
            if ticks > self._share * longest and not step.pausable:
                what = "its setup and first piece take" if setup else "one piece takes"
                what = "its setup takes" if setup and ticks < whole else what
                times = f"{what} {self._time(ticks)}, and the longest is {self._time(longest)}"
                return f"does not fit in any stretch of {whose}: {times}. Add 'pausable: true'"
        return None

    def _shift(self, mode: routes.Mode) -> str | None:
        return self._factory.machines[mode.machine].shift if mode.machine else None

    def _move_ticks(self, origin: str | None, area: str | None) -> float:
        reader, transport = self._reader, self._factory.transport
        if transport is None or origin is None or area is None or origin == area:
            return 0
        ends = (reader.area_names.index(origin), reader.area_names.index(area))
        return min(
            (
                trip_ticks(reader.model, index, *ends)
                + (transport.load + transport.unload) / agent.pace
                for index, agent in enumerate(reader.crew)
                if agent.type in transport.movers and agent.kind != "tool"
            ),
            default=0,
        )

    def _time(self, ticks: float) -> str:
        return time_words(math.ceil(ticks) * self._factory.tick_seconds)


def _are(count: int) -> str:
    return {0: "is none", 1: "is only 1"}.get(count, f"are only {count}")

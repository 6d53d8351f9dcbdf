"""Whether those who are sent to a job may do it: the right team, and none who is away."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from taktline.engine import Activity, PartView
from taktline.engine.views.reader import AgentView
from taktline.factory import Factory, routes, shifts, structure
from taktline.factory.future_checks import moment_of
from taktline.factory.future_schema import Period
from taktline.factory.plant_schema import Need, RouteStep
from taktline.factory.structure import Agent
from taktline.sim.live_floor.parts import HasArrived
from taktline.sim.live_floor.plant.ledger import Ledger
from taktline.sim.live_floor.plant.real_part import RealPart

_Stretch = tuple[int, bool, frozenset[str]]  # pieces passed, whether it is paused, and who has it


class Staffing:
    """It tells the ledger of each mistake."""

    def __init__(
        self, factory: Factory, crew: Iterable[Agent], ledger: Ledger, has_arrived: HasArrived
    ) -> None:
        self.agents = {agent.name: agent for agent in crew}
        self._tools = Counter(agent.type for agent in self.agents.values() if agent.kind == "tool")
        self._factory, self._ledger, self._has_arrived = factory, ledger, has_arrived
        self._shifts = {name: agent.shift for name, agent in self.agents.items()}
        self._shifts |= {name: machine.shift for name, machine in factory.machines.items()}
        self._areas: dict[str, str | None] = {}
        self._sent: dict[tuple[str, int], tuple[_Stretch, int]] = {}  # by part and step, with when
        self._began_at = 0.0

    def follow(
        self, agents: Sequence[AgentView], parts: Sequence[PartView], began_at: datetime, tick: int
    ) -> None:
        self._began_at, self._areas = began_at.timestamp(), {a.name: a.area for a in agents}
        known, self._sent = self._sent, {}
        for seen in (seen for seen in parts if seen.stage not in ("ready", "queued", "moving")):
            key = seen.name, seen.step_index
            team = frozenset(a.name for a in agents if any(p.name == seen.name for p in a.parts))
            now = seen.passed, seen.stage == "paused", team
            was, since = known.get(key, (now, tick))
            self._sent[key] = now, since if was[:2] == now[:2] and team <= was[2] else tick
        for tool, count in (self._ledger.tools_in_use() - self._tools).items():
            self._ledger.note(f"{count} more '{tool}' were in use than there are.")

    def check_shared(self, activities: Iterable[Activity]) -> None:
        jobs: dict[str, tuple[object, ...]] = {}
        for activity in activities:
            job = (activity.station, *(part.name for part in activity.parts))
            for name in (name for name in activity.team if jobs.setdefault(name, job) != job):
                self._ledger.note(f"{name} was wanted in two places at once.")

    def check_move(self, trip: Activity) -> None:
        types = Counter(self.agents[name].type for name in trip.team)
        teams = self._factory.transport.teams if self._factory.transport else ()
        if not any(Counter(wanted) <= types for wanted in teams):
            self._ledger.note(f"{_names(trip)} cannot move {trip.parts[0].name}.")

    def check_work(self, work: Activity, subject: tuple[RealPart, int] | None) -> None:
        """Call it as the work begins. Taking a load on or off has no `subject`."""
        note, name = self._ledger.note, work.parts[0].name
        for member in (member for member in work.team if self.agents[member].kind != "tool"):
            is_there = self._areas[member] == work.area
            if work.area and not (is_there and self._has_arrived([member], work.area, "")):
                note(f"Work on {name} began at '{work.area}' without {member}.")
        if subject is None or subject[1] not in subject[0].work:
            return
        part, step = subject
        spec, mode = part.route[step], part.work[step].mode
        what = f"{work.cue.replace('_', ' ')} {name} in '{spec.step}'"
        is_there = None in (mode.area, work.area) or mode.area == work.area
        if not (is_there and self._can_work(work.team, spec, work.cue, mode)):
            note(f"{_names(work)}, at '{work.area}', cannot {what}.")
        # A job that has been held up may run over. One that could never have fitted is a mistake.
        starts = (self._sent.get((name, step), (None, work.started))[1], work.started)
        machine = [mode.machine] if mode.machine and work.cue == "run" else []
        for member in (*work.team, *machine):
            if all(self._is_away(member, tick, work.due - work.started) for tick in starts):
                note(f"{member} was to {what}, but is absent or off shift then.")

    def _can_work(
        self, team: Sequence[str], step: RouteStep, phase: str, mode: routes.Mode
    ) -> bool:
        """The run takes the whole team. A setup, a load or an unload takes one who knows how."""
        factory, agents = self._factory, [self.agents[name] for name in team]
        roles = structure.roles_of(factory, step)
        if phase == "run":
            has_tools = routes.tools(factory, step) <= Counter(agent.type for agent in agents)
            is_attended = routes.is_attended(factory, step, mode)
            return has_tools and (not is_attended or _fill(roles, agents))
        if phase == "change_over" and not routes.needs_setter(factory, step, mode):
            return True
        if phase == "change_over" and mode.machine:
            skill = factory.machines[mode.machine].changeover_skill
            roles = [Need(skill=skill)] if skill else roles
        return any(agent.fills(role) for agent in agents for role in roles)

    def _is_away(self, name: str, tick: int, ticks: int) -> bool:
        """Whether it is absent, or off shift with no overtime, in any whole tick of those."""
        seconds = self._factory.tick_seconds
        start, end = (self._began_at + seconds * each for each in (tick + 1, tick + ticks - 1))
        factory, shift = self._factory, self._shifts[name]
        if any(max(a, start) < min(b, end) for a, b in self._own(factory.absences, name)):
            return True
        if shift is None:
            return False
        eve = datetime.fromtimestamp(start, shifts.zone_of(factory)).date() - timedelta(days=1)
        days = 3 + int((end - start) / 86_400)
        there = shifts.stretches(factory, shift, eve, days, shifts.holidays(factory))
        for first, last in sorted(there + self._own(factory.overtime, name)):
            start = last if first <= start < last else start
        return start < end

    def _own(self, periods: Iterable[Period], name: str) -> list[shifts.Stretch]:
        return [
            (
                moment_of(self._factory, period.start, is_end=False).timestamp(),
                moment_of(self._factory, period.end, is_end=True).timestamp(),
            )
            for period in periods
            if period.resource == name
        ]


def _names(activity: Activity) -> str:
    return " and ".join(activity.team or [activity.actor])


def _fill(roles: Sequence[Need], agents: Sequence[Agent]) -> bool:
    """Whether each role can have an agent of its own."""
    role_of: dict[str, int] = {}

    def seat(role: int, tried: set[str]) -> bool:
        for agent in agents:
            if agent.name not in tried and agent.fills(roles[role]):
                tried.add(agent.name)
                if agent.name not in role_of or seat(role_of[agent.name], tried):
                    role_of[agent.name] = role
                    return True
        return False

    return all(seat(role, set()) for role in range(len(roles)))

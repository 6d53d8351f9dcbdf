"""Names the machines and agents for want of which an order has no finish."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Iterator, Sequence

from taktline.compiled import view
from taktline.engine import Engine, State, Status
from taktline.engine.records.model import NONE
from taktline.engine.records.orders import lots_below, parts_in
from taktline.engine.records.plant_state import Part, Stage
from taktline.engine.records.state import AgentStatus, LineState
from taktline.factory import routes, structure
from taktline.factory.plant_schema import Need, RouteStep
from taktline.factory.staffed_hours import can_make_up, role_words, team_words
from taktline.factory.structure import Agent
from taktline.planning.prediction.results import Cause


def _listed(names: Sequence[str]) -> str:
    """Such as "'a' and 'b' are"."""
    *others, last = (f"'{name}'" for name in names)
    return f"{', '.join(others)} and {last} are" if others else f"{last} is"


def _down(names: Sequence[str]) -> str:
    return f"Machine{'s' * (len(names) > 1)} {_listed(names)} down."


def _people(name: str | None, who: str, out: list[str]) -> Cause:
    return Cause("skill", name or "", f"It needs {who}, and {_listed(out)} out of service.")


def kind_and_name(agent: Agent) -> tuple[str, str]:
    """The kind and the name of a `Cause` that lies in this agent."""
    if agent.kind == "human":
        return "skill", ""
    return "tool" if agent.kind == "tool" else "transport", agent.name


class Outages:
    """The machines that are down, the agents that are out and the stranded carriers of a state."""

    def __init__(self, engine: Engine, state: State) -> None:
        self._engine, self._state, self._line = engine, state, view(LineState, state)
        line, names = self._line, engine.agent_names
        machines = enumerate(zip(engine.factory.machines, line.machines, strict=True))
        self._machines = {n: name for n, (name, own) in machines if own.down_since != NONE}
        self._agents = {a.index: names[a.index] for a in line.agents if a.status == AgentStatus.OUT}
        self._carriers = {
            a.index: names[a.index]
            for a in line.agents
            if a.leaving and engine.crew[a.index].kind == "carrier"
        }
        self._parts: dict[int, list[tuple[int, Part]]] = {}  # by lot
        for slot, part in engine.plant.on_floor(line.plant):
            self._parts.setdefault(part.lot, []).append((slot, part))

    def lasting(self, ticks: int) -> Outages:
        """Only the outages that are known to last so long."""
        line, first, long = self._line, self._engine.model.first_machine_actor, copy.copy(self)
        long._machines, long._agents = (  # noqa: SLF001
            {n: name for n, name in out.items() if line.actors[base + n].back_at > line.now + ticks}
            for base, out in ((first, self._machines), (0, self._agents))
        )
        return long

    def in_words(self) -> str:
        """Sentences that name all of them, or "" if there are none."""
        return self._words(list(self._machines.values()), list(self._agents.values()))

    def of_stuck_floor(self) -> Cause | None:
        """The outages whose end would set guarded work going again, or else all of them."""
        machines, agents = list(self._machines.values()), list(self._agents.values())
        decisive = [list(filter(self._frees_floor, names)) for names in (machines, agents)]
        return self._cause(*decisive) if any(decisive) else self._cause(machines, agents)

    def of_order(self, slot: int) -> Cause | None:
        """The first outage of something that the rest of the order cannot do without."""
        is_any = self._machines or self._agents
        return next(filter(None, self._needs(slot)), None) if is_any else None

    def of_role(self, need: Need, count: int) -> Cause | None:
        out = [self._agents[n] for n in self._agents if self._engine.crew[n].fills(need)]
        return _people(need.skill or need.type, role_words(need, count), out) if out else None

    def _words(self, machines: list[str], agents: list[str]) -> str:
        sentences = [_down(machines)] if machines else []
        sentences += [f"{_listed(agents)} out of service."] if agents else []
        if self._carriers:
            sentences.append(f"{_listed(list(self._carriers.values()))} stranded.")
        return " ".join(sentences)

    def _cause(self, machines: list[str], agents: list[str]) -> Cause | None:
        words, crew = self._words(machines, agents), self._engine.crew
        if machines:
            return Cause("machine", machines[0], words)
        named = (agent for agent in crew if agent.name in (*agents, *self._carriers.values()))
        return next((Cause(*kind_and_name(agent), words) for agent in named), None)

    def _of_guarded_work(self) -> Cause | None:
        """Guards do not say what an order needs. It is taken to need every machine and type."""
        crew = list(enumerate(self._engine.crew))
        at_work = {agent.type for index, agent in crew if index not in self._agents}
        agents = [agent.name for _, agent in crew if agent.type not in at_work]
        return self._cause(list(self._machines.values()), agents)

    def _frees_floor(self, name: str) -> bool:
        engine, state = self._engine, self._state.copy()
        if name in engine.factory.machines:
            engine.restart_machine(state, name)
        else:
            engine.restore(state, engine.agent_names.index(name))
        return engine.advance(state) != Status.STUCK or engine.now(state) > self._line.now

    def _needs(self, slot: int) -> Iterator[Cause | None]:
        plant, model = self._line.plant, self._engine.model.plant
        for index in lots_below(plant, plant.orders[slot].first_lot):
            lot, parts = plant.lots[index], self._parts.get(index, [])
            steps = model.products[lot.product].steps
            if not steps and lot.parent == NONE:
                yield self._of_guarded_work()
            yield from (self._of_part(*each) for each in parts)
            reached = [part.step + (part.stage == Stage.AWAITS_UNLOADING) for _, part in parts]
            first = 0 if lot.begun < lot.wanted else min(reached, default=len(steps))
            name = self._engine.plant.names.products[lot.product]
            for step in range(first, len(steps)):
                if lot.begun < lot.wanted or any(not p.steps_done >> step & 1 for _, p in parts):
                    yield self._of_step(self._engine.factory.products[name].route[step])
        yield self._of_transport()

    def _of_part(self, slot: int, part: Part) -> Cause | None:
        """The cause if it is in a machine that is down, or on a carrier that is stranded."""
        if Stage.WORKING <= part.stage <= Stage.RUNNING and part.station in self._machines:
            name = self._machines[part.station]
            return Cause("machine", name, _down([name]))
        plant, first = self._line.plant, self._engine.model.plant.first_process
        for carrier, name in self._carriers.items():
            process = self._line.agents[carrier].process
            if process >= first and slot in parts_in(plant, plant.jobs[process - first]):
                return Cause(
                    "transport", name, f"A part of it is with '{name}', which is stranded."
                )
        return None

    def _of_step(self, step: RouteStep) -> Cause | None:
        factory, down = self._engine.factory, self._machines.values()
        modes = routes.modes(factory, step)
        modes = [mode for mode in modes if mode.machine not in down] or modes
        if all(routes.is_attended(factory, step, m) or step.load or step.unload for m in modes):
            named = {name for m in modes for name in m.by_person or self._engine.agent_names}
            needs = structure.roles_of(factory, step)
            crew = [agent for agent in self._engine.crew if agent.name in named]
            if out := self._missing([[a for a in crew if a.fills(need)] for need in needs]):
                lacking = next(need for need in needs if out[0].fills(need))
                names = [agent.name for agent in out]
                return _people(lacking.skill or lacking.type, team_words(needs), names)
        if out := self._missing(self._of_types(routes.tools(factory, step))):
            names = [agent.name for agent in out]
            why = f"It needs the tool '{out[0].type}', and {_listed(names)} out of service."
            return Cause("tool", out[0].type, why)
        names = [mode.machine for mode in modes if mode.machine and mode.machine in down]
        return Cause("machine", names[0], _down(names)) if names else None

    def _of_types(self, counts: Counter[str]) -> list[list[Agent]]:
        return [[a for a in self._engine.crew if a.type == name] for name in counts.elements()]

    def _missing(self, roles: list[list[Agent]]) -> list[Agent]:
        """Those who are out, if the team can be made up only with some of them."""
        names = self._agents.values()
        there = [frozenset(agent for agent in role if agent.name not in names) for role in roles]
        if can_make_up(there):
            return []
        return [a for a in self._engine.crew if a.name in names and any(a in r for r in roles)]

    def _of_transport(self) -> Cause | None:
        transport, crew = self._engine.factory.transport, self._engine.crew
        if transport is None:
            return None
        teams = [self._of_types(Counter(team)) for team in transport.teams]
        lacks = [self._missing(team) for team in teams if all(team)]
        out = [a.name for a in crew if any(a in lack for lack in lacks)] * all(lacks)
        carriers = [n for n, agent in enumerate(crew) if agent.type == transport.carrier]
        stranded = [crew[n].name for n in carriers if self._carriers.keys() >= set(carriers)]
        for names, word in ((out, "out of service"), (stranded, "stranded")):
            if names:
                why = f"Its parts cannot be carried: {_listed(names)} {word}."
                return Cause("transport", names[0], why)
        return None

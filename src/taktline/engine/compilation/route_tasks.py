"""The few tasks that do all the route work of a plant, whatever its products and orders."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from taktline.engine.compilation.teams import lineups
from taktline.engine.records.plant_model import Cue, Duty
from taktline.factory import Factory, routes, structure
from taktline.factory.schema import Operation, Step, Task
from taktline.factory.structure import Agent

RUN_TASK, PASS_TASK = "run.machine", "pass.part"
ROUTE_OPERATION = "route"  # the one operation of a machine on a route
_SPARE_COPIES = 2  # an interrupted job keeps its copy while its agent is free for another


class CuedStep(Step):
    cue: Cue


class RouteTask(Task):
    duty: Duty


def task_name(duty: Duty, *agent_types: str) -> str:
    return f"{duty.name.lower()}.{'+'.join(agent_types)}"


def _step(cue: Cue) -> Step:
    if cue <= Cue.GO_TO_STATION:
        return CuedStep.model_construct(cue=cue, go="")
    return CuedStep.model_construct(cue=cue, work=0)


_CUES = {
    Duty.OPERATE: (Cue.GO_TO_STATION, Cue.CHANGE_OVER, Cue.LOAD, Cue.RUN, Cue.UNLOAD),
    Duty.UNLOAD: (Cue.GO_TO_STATION, Cue.UNLOAD),
    Duty.CARRY: (Cue.GO_TO_PART, Cue.TAKE_ON, Cue.GO_TO_STATION, Cue.HAND_OVER),
    Duty.SET_OFF: (Cue.GO_TO_STATION,),
}


def _task(duty: Duty, needs: list[str], agents: int) -> Task:
    """Its guard never holds: the plant's own rules say when it can start."""
    steps = [_step(cue) for cue in _CUES[duty]] if needs else []
    copies = agents + _SPARE_COPIES if needs else 0
    return RouteTask.model_construct(duty=duty, when=False, needs=needs, copies=copies, steps=steps)


def moving_teams(factory: Factory) -> list[tuple[str, ...]]:
    """With its leader first: a person, or else a robot."""
    kinds, teams = ["human", "robot", "tool"], factory.transport.teams if factory.transport else []
    ordered = (sorted(team, key=lambda n: kinds.index(factory.agents[n].kind)) for team in teams)
    return list(dict.fromkeys(map(tuple, ordered)))


def _working_teams(factory: Factory, crew: Sequence[Agent]) -> list[tuple[str, ...]]:
    needs = dict.fromkeys(tuple(structure.roles_of(factory, s)) for _, s in routes.steps(factory))
    found = (lineup for roles in needs for lineup in lineups(factory, crew, roles))
    return list(dict.fromkeys(tuple(name for name, _ in lineup) for lineup in found))


def _with_carrier(factory: Factory, team: Sequence[str]) -> list[str]:
    carrier = factory.transport.carrier if factory.transport else None
    is_pulled = any(factory.agents[name].kind == "robot" for name in team)
    return [*team, carrier] if carrier and is_pulled else list(team)


def with_route_tasks(factory: Factory, crew: Sequence[Agent]) -> Factory:
    """The factory as the compiler sees it. One without products stays as it is."""
    if not factory.products:
        return factory
    counts = Counter(agent.type for agent in crew)
    tasks = {RUN_TASK: _task(Duty.OPERATE, [], 0), PASS_TASK: _task(Duty.PASS, [], 0)}
    working = _working_teams(factory, crew)
    moving = moving_teams(factory)
    for name, spec in factory.agents.items():
        duties, needs = [], [name]
        if spec.kind == "human" or (name,) in working:
            duties = [Duty.OPERATE, Duty.UNLOAD]
        for duty in duties:
            tasks[task_name(duty, name)] = _task(duty, needs, counts[name])
        if (name,) in moving:
            needs = _with_carrier(factory, needs)
            tasks[task_name(Duty.CARRY, name)] = _task(Duty.CARRY, needs, counts[name])
        if spec.mobile and (duties or any(team[0] == name for team in moving)):
            tasks[task_name(Duty.SET_OFF, name)] = _task(Duty.SET_OFF, needs, counts[name])
    for duty, teams in ((Duty.OPERATE, working), (Duty.CARRY, moving)):
        for team in (team for team in teams if len(team) > 1):
            needs = _with_carrier(factory, team) if duty == Duty.CARRY else list(team)
            most = min(counts[name] // team.count(name) for name in team)
            tasks[task_name(duty, *team)] = _task(duty, needs, most)
    operations = {
        ROUTE_OPERATION: Operation(when=False, steps=[_step(Cue.CHANGE_OVER), _step(Cue.RUN)])
    }
    machines = {
        name: machine.model_copy(update={"operations": machine.operations or operations})
        for name, machine in factory.machines.items()
    }
    return factory.model_copy(update={"tasks": factory.tasks | tasks, "machines": machines})

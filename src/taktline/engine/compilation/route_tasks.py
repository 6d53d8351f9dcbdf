"""The few tasks that do all the route work of a plant, whatever its products and orders."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from taktline.engine.records.plant_model import Cue, Duty
from taktline.factory import Factory
from taktline.factory.schema import Operation, Step, Task
from taktline.factory.structure import Agent

RUN_TASK, PASS_TASK = "run.machine", "pass.part"
ROUTE_OPERATION = "route"  # the one operation of a machine on a route
_SPARE_COPIES = 2  # an interrupted job keeps its copy while its agent is free for another


class CuedStep(Step):
    cue: Cue


class RouteTask(Task):
    duty: Duty


def task_name(duty: Duty, agent_type: str) -> str:
    return f"{duty.name.lower()}.{agent_type}"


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


def with_route_tasks(factory: Factory, crew: Sequence[Agent]) -> Factory:
    """The factory as the compiler sees it. One without products stays as it is."""
    if not factory.products:
        return factory
    transport, counts = factory.transport, Counter(agent.type for agent in crew)
    tasks = {RUN_TASK: _task(Duty.OPERATE, [], 0), PASS_TASK: _task(Duty.PASS, [], 0)}
    for name, spec in factory.agents.items():
        duties, needs = [Duty.OPERATE, Duty.UNLOAD] * (spec.kind == "human"), [name]
        if transport and name in transport.movers:
            duties.append(Duty.CARRY)
            if transport.carrier and spec.kind == "robot":
                needs.append(transport.carrier)
        for duty in [*duties, Duty.SET_OFF] if duties else ():
            tasks[task_name(duty, name)] = _task(duty, needs, counts[name])
    operations = {
        ROUTE_OPERATION: Operation(when=False, steps=[_step(Cue.CHANGE_OVER), _step(Cue.RUN)])
    }
    machines = {
        name: machine.model_copy(update={"operations": machine.operations or operations})
        for name, machine in factory.machines.items()
    }
    return factory.model_copy(update={"tasks": factory.tasks | tasks, "machines": machines})

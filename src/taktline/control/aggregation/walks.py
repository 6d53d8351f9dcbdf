"""What a person's walk is for, and whether anything but their own next step waits for its end."""

from __future__ import annotations

from typing import NamedTuple

from taktline.engine import AgentView, Engine, TaskView
from taktline.factory import Factory
from taktline.factory.schema import Step
from taktline.factory.structure import puller_role, role_of, step_roles


class Walk(NamedTuple):
    """The last fields of a `Command`."""

    purpose: str
    may_be_assumed: bool


NO_WALK = Walk("", False)


def words_of(factory: Factory, task: TaskView, step: Step) -> str:
    if step.go:
        return step.say or f"Go to {factory.area_label(step.go)}"
    if step.kind == "work":
        return step.say or factory.task_label(task.name)
    verb = "Pick up" if step.pick_up else "Put down"
    return step.say or f"{verb} the {step.pick_up or step.put_down or step.park}"


def doers_of(engine: Engine, task: TaskView, step: Step) -> list[int]:
    """The roles that have a part in the step. On a route, all of a team share its work."""
    factory, spec = engine.factory, engine.task_specs[task.name]
    if task.name in factory.tasks or step.kind != "work":
        return step_roles(factory, spec, step)
    return [role for role, name in enumerate(spec.needs) if factory.agents[name].mobile]


def walk_of(engine: Engine, agent: AgentView, task: TaskView | None) -> Walk:
    walk = agent.activity
    if not (task and walk and walk.kind == "move" and agent.kind == "human"):
        return NO_WALK
    factory, spec = engine.factory, engine.task_specs[task.name]
    role = task.agents.index(agent.name)
    if task.name not in factory.tasks and not task.parts:
        return Walk("", True)  # it only sets off, for work that is yet to be given out
    now, carrier = task.steps[task.step], role_of(factory, spec, "carrier")
    fetches = role == puller_role(factory, spec) and role in step_roles(factory, spec, now)
    if carrier is not None and fetches and not agent.load and (now.go or now.pick_up):
        return Walk(f"Pick up {task.agents[carrier]}".replace("_", " "), True)
    is_private = not (now.go and (now.do or now.repeat))
    for step in task.steps[task.step + bool(now.go) :]:  # a stand-in walks to the step under way
        roles = doers_of(engine, task, step)
        if role in roles and step.go != walk.area and step.work != 0:
            is_private &= roles == [role] and step.condition is None
            return Walk(words_of(factory, task, step), is_private)
        is_private &= step.kind in ("do", "go") and not step.do and {*roles} <= {role}
    return Walk(factory.task_label(task.name) if task.name in factory.tasks else "", False)

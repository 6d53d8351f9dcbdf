"""The engine's views as the records that the floor is shown."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from taktline.control.aggregation.walks import NO_WALK, Walk, doers_of, words_of
from taktline.control.records import LOAD_HOLD, STRANDED_HOLD, Actor, Command, CommandPart
from taktline.control.shop_state import ShopState, Work
from taktline.engine import Activity, AgentView, Engine, MachineView, TaskView

_DOING = {
    "go_to_part": "walk",
    "go_to_station": "walk",
    "take_on": "fetch",
    "hand_over": "drop",
    "change_over": "changeover",
}
_NO_WORK = Work()


def command_of(activity: Activity, command_id: str, walk: Walk = NO_WALK) -> Command:
    places = (activity.origin or "", activity.area or "", activity.carrier or "")
    what = (activity.kind, activity.actor, activity.job, activity.step)
    command = Command(command_id, *what, *places, activity.say, activity.started, activity.due)
    return replace(command, **walk._asdict(), team=list(activity.team))


def parts_of(activity: Activity, reworked: Mapping[str, int]) -> list[CommandPart]:
    doing = _DOING.get(activity.cue, activity.cue)
    if activity.carries_parts:
        doing = "carry"
    elif doing == "run" and activity.kind != "machine":
        doing = "work"
    station = activity.station or ""
    return [
        CommandPart(
            *(p.name, p.order_id, p.order, p.product, p.step, p.step_index),
            *(
                station,
                doing,
                activity.verdicts.get(p.name, ""),
                p.step_index <= reworked.get(p.name, -1),
                p.quantity,
                activity.passed,
            ),
        )
        for p in activity.parts
    ]


def pieces_of(engine: Engine, activity: Activity) -> int:
    """That its report answers for. Whoever unloads a machine that does not report counts for it."""
    if activity.cue == "unload":
        first, machine = activity.parts[0], engine.factory.machines[activity.station or ""]
        step = engine.factory.products[first.product].route[first.step_index]
        is_counted = machine.reports or step.attended or len(activity.team) > 1
        return 0 if is_counted else activity.pieces * len(activity.parts)
    return activity.pieces * len(activity.parts) * (activity.cue == "run")


def work_of(engine: Engine, activity: Activity, command_id: str) -> Work:
    parts, station = activity.parts, activity.station or ""
    is_walk = activity.kind == "move" and not (activity.carrier or has_parts_aboard(activity))
    machine = station if station in engine.factory.machines else ""
    step, order_id = (parts[0].step, parts[0].order_id) if parts else (activity.job, 0)
    names = tuple(part.name for part in parts)
    pieces = pieces_of(engine, activity) * (len(parts) == 1)
    return Work(command_id, activity.say, is_walk, machine, step, names, order_id, pieces)


def has_parts_aboard(activity: Activity) -> bool:
    return bool(activity.parts) and not activity.station and activity.cue != "go_to_part"


def agent_at_work(
    engine: Engine, view: AgentView, task: TaskView | None, shared: Activity | None
) -> Actor:
    """`shared` is the work of its team, which another leads."""
    activity, doing, say = view.activity or shared, "", ""
    if activity:
        doing, say = activity.kind, _doing_words(activity, view)
    elif view.kind == "tool" and view.parts:
        doing, say = "work", f"In use for {view.parts[0].name}"
    elif view.status == "busy":
        doing, say = "wait", _waiting_words(task, view)
    return Actor(
        view.name,
        view.type,
        view.kind,
        view.status,
        area=view.area or "",
        job=view.task or "",
        load=view.load or "",
        doing=doing,
        heading_to=activity.area or "" if activity and activity.kind == "move" else "",
        say=say,
        next_say=_next_words(engine, task, view) if task else "",
        team=[name for name in view.team if name != view.name and view.kind != "carrier"],
        waits_for=list(view.waits_for),
    )


def machine_at_work(view: MachineView, tended: Activity | None) -> Actor:
    """`tended` is the work that people or robots do at it."""
    activity, job = view.activity or tended, view.operation or ""
    status = "out" if view.down else "busy" if job else "free"
    doing = "machine" if view.activity else "work" if view.attended else "wait"
    say = activity.say if activity else f"Waits until {view.waits_for}" if view.waits_for else ""
    if view.parts and doing == "wait":
        say = "Waits for a person"
    doing, team = doing * (status == "busy"), list(activity.team) if activity else []
    machine = Actor(view.name, "", "machine", status, job=job, doing=doing, say=say, team=team)
    return replace(machine, started=activity.started, due=activity.due) if activity else machine


def with_shop(actor: Actor, shop: ShopState) -> Actor:
    """Adds what the engine does not know of the actor. An unchanged one stays the same object."""
    holds, signed_in = shop.holds.get(actor.name, {}), actor.name in shop.signed_in
    last = shop.last_done.get(actor.name, _NO_WORK)
    more: dict[str, Any] = {
        "signed_in": signed_in,
        "busy_ticks": shop.busy_ticks.get(actor.name, 0),
        "last_done_id": last.id,
        "last_done": last.say,
        "notice": shop.notices.get(actor.name, ("",))[0],
    }
    if more.items() <= vars(actor).items() and not (holds or actor.holds):
        return actor
    more["holds"], more["hold_details"] = list(holds), [hold.detail for hold in holds.values()]
    more["until"] = shop.back_at(actor.name)
    return Actor(**vars(actor) | more)


def with_loads(agents: list[Actor], shop: ShopState) -> list[Actor]:
    """Adds what the engine does not know of carriers.

    To the engine, an agent on an errand is free, and a stranded carrier and its holder are at work.
    """
    shown = {agent.name: agent for agent in agents}
    for name, errand in shop.errands.items():
        shown[name] = replace(
            shown[name],
            status="busy",
            job=errand.job,
            load="" if errand.kind == "pick_up" else errand.carrier,
            doing=errand.kind,
            heading_to=errand.area if errand.kind == "move" else "",
            say=errand.say,
        )
    for holder, stranded in shop.stranded.items():
        carrier, known = stranded.carrier, stranded.on_hitch
        stopped = replace(_out(shown[holder]), load=carrier if known else "")
        if not known:
            stopped = _held(stopped, LOAD_HOLD, f"It is not known whether it has {carrier}.")
        where = f"It is with {holder}." if known else "Its place is unknown."
        shown[holder] = stopped
        shown[carrier] = _held(replace(_out(shown[carrier]), area=""), STRANDED_HOLD, where)
    return list(shown.values())


def _out(agent: Actor) -> Actor:
    idle = replace(agent, status="out", job="", doing="", heading_to="", say="", next_say="")
    return replace(idle, team=[], waits_for=[])


def _held(agent: Actor, reason: str, detail: str) -> Actor:
    details = [*agent.hold_details, detail]
    return replace(agent, holds=[*agent.holds, reason], hold_details=details, until=0)


def _doing_words(activity: Activity, agent: AgentView) -> str:
    stays = agent.kind == "human" and activity.kind == "move" and activity.origin == activity.area
    return "Stay here" if stays else activity.say


def _waiting_words(task: TaskView | None, agent: AgentView) -> str:
    if task is None:
        return ""
    if task.suspended:
        return "Wait for a replacement"
    if agent.name in task.resting:
        return "Rest until you are told to go on"
    step = task.steps[task.step]
    if agent.waits_for:
        *others, last = (name.replace("_", " ") for name in agent.waits_for)
        return f"Wait for {', '.join(others)} and {last}" if others else f"Wait for {last}"
    return step.say if step.say and step.kind in ("wait", "until") else "Wait here"


def _next_words(engine: Engine, task: TaskView, agent: AgentView) -> str:
    """The next step that this agent has a part in. One with an `if` may yet be skipped."""
    role = task.agents.index(agent.name)
    here = agent.activity.area if agent.activity else agent.area
    for step in task.steps[task.step + 1 :]:
        if role not in doers_of(engine, task, step) or (step.go and step.go == here):
            continue
        return words_of(engine.factory, task, step)
    return ""

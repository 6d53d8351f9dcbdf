"""What a worker's phone is told: their step, what it is for, and what comes next."""

from __future__ import annotations

from typing import Any

from taktline.control.displays.floor_news import until_tick
from taktline.control.records import Actor, Command, CommandPart
from taktline.factory import Factory, routes
from taktline.web.board import clock_view, lot_view, reject_view
from taktline.web.floor import Floor

_ON_A_TRIP = ("fetch", "carry", "drop")


def worker_view(floor: Floor, name: str) -> dict[str, Any]:
    state, factory = floor.state, floor.factory
    view = {"name": name, "live": floor.live and not state.halted, "simulated": floor.simulated}
    me = next((agent for agent in state.agents if agent.name == name), None)
    if me is None:
        return view | {"status": "unknown" if state.factory else "starting", "holds": []}
    command = next((command for command in state.commands if command.actor == name), None)
    shared = command or _teams_command(floor, name)
    attendance = next((each for each in floor.board.attendance if each.actor == name), None)
    place = floor.agent_places.places(state).get(name)
    planned, where = _planned_step(floor, me) or (_planned_task(floor, me), "")
    return view | {
        "status": me.status,
        "holds": list(me.holds),
        "until": until_tick(state, me),
        "lost_load": next((c.name for c in floor.loose_ends.carriers if c.holder == name), ""),
        "signed_in": me.signed_in,
        "order": state.order.status,
        "stand_clear": state.stand_clear,
        "task": factory.task_label(me.job) if me.job in factory.tasks else "",
        "say": command.say if command else me.say,
        "command_id": command.id if command else "",
        "walks": bool(command and command.kind == "move"),
        "needs_no_tap": bool(command and command.may_be_assumed),
        "purpose": command.purpose if command else "",
        "parts": [_part_view(factory, part, shared) for part in shared.parts] if shared else [],
        "lot": lot_view(shared),
        "team": list(me.team),
        "waits_for": list(me.waits_for),
        "step_id": shared.id if shared else "",
        "confirmer": shared.actor if shared else "",
        "last_done_id": me.last_done_id,
        "last_done": me.last_done,
        "notice": me.notice,
        "tick": state.tick,
        "clock": clock_view(floor),
        "attendance": attendance and vars(attendance),
        "next": me.next_say,
        "planned": planned,
        "planned_area": where,
        "area": me.heading_to or me.area,
        "place": place and vars(place),
        "route": floor.agent_places.path_ahead(me, place) if place else [],
    }


def _teams_command(floor: Floor, name: str) -> Command | None:
    """The work that this worker shares, and that another reports."""
    return next((c for c in floor.state.commands if c.kind == "work" and name in c.team), None)


def _part_view(factory: Factory, part: CommandPart, command: Command) -> dict[str, Any]:
    view = reject_view(factory, part.product, part.step, part.doing not in _ON_A_TRIP)
    in_hand = part.doing not in ("walk", "changeover") and not view["is_kit"]
    pieces = min(command.pieces or part.quantity, part.quantity)
    return vars(part) | view | {"in_hand": in_hand, "uses": _uses(factory, part, pieces)}


def _uses(factory: Factory, part: CommandPart, pieces: int) -> list[tuple[Any, ...]]:
    """What goes into so many of the part's pieces in this step: a name, an amount and any unit."""
    takes_material = part.doing in ("load", "work") and not (part.verdict or part.again)
    if part.product not in factory.products or not takes_material:
        return []
    spec, found = factory.products[part.product], []
    at_first = spec.uses.items() if part.step_index == 0 else ()
    for name, amount in (*at_first, *spec.route[part.step_index].uses.items()):
        measure = factory.measure(name)
        number, unit = measure.as_written(amount)
        number *= pieces
        if number >= 1000 and unit != measure.unit and measure.unit:  # 27.9 m, and not 27900 mm
            in_stock = measure.amount(measure.grains_used(amount) * pieces)
            number, unit = (in_stock, measure.unit) if 1 <= in_stock < number else (number, unit)
        found.append((name, number, unit) if unit else (name, number))
    return found


def _planned_step(floor: Floor, me: Actor) -> tuple[str, str] | None:
    """The worker's next step of a route, and its area, by the plan, which may still change."""
    factory, since = floor.factory, floor.state.tick + (me.status == "busy")
    lists = floor.predictions.plan.work_lists
    mine = [
        (s, each.station) for each in lists for s in each.steps if me.name in (s.agent, *s.team)
    ]
    coming = (pair for pair in mine if pair[0].start >= since)
    step, station = min(coming, key=lambda pair: pair[0].start, default=(None, ""))
    if step is None:
        return None
    area = routes.machine_area(factory, station) if station in factory.machines else station
    what = f"{step.step} {f'{step.quantity} x ' * (step.quantity > 1)}{step.product}"
    return f"{what.replace('_', ' ')} for {step.order}", area or ""


def _planned_task(floor: Floor, me: Actor) -> str:
    """The next task that the plan has for the worker, which may still change."""
    spans = floor.predictions.plan.spans
    mine = (span for span in spans if span.actor == me.name and span.end > floor.state.tick)
    for span in sorted(mine, key=lambda span: span.start):
        if span.job != me.job and span.job in floor.factory.tasks:
            return floor.factory.task_label(span.job)
    return ""

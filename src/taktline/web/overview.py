"""The supervisor page's view of the floor as it is now."""

from __future__ import annotations

from typing import Any

from taktline.control.displays.robot_routes import RouteAhead
from taktline.control.records import Actor, Alert
from taktline.web.access import Access
from taktline.web.board import clock_view
from taktline.web.carriers import stranded_view
from taktline.web.corrections import problems_view
from taktline.web.floor import Floor
from taktline.web.outages import until_view
from taktline.web.streams import Streams

UNWATCHED_SECONDS = 15.0

_SHOWN = ("name", "type", "kind", "status", "area", "job", "load", "doing", "say", "signed_in")


def overview(floor: Floor, access: Access, streams: Streams) -> dict[str, Any]:
    state, plan, ends = floor.state, floor.plan, floor.loose_ends
    places, routes = floor.agent_places.places(state), floor.robot_routes.current()
    steps = {command.actor: command.id for command in state.commands}
    attendance = {each.actor: vars(each) for each in floor.board.attendance}
    ticks = max(1, state.tick if floor.is_plant else state.order.ticks)

    def actor_view(actor: Actor) -> dict[str, Any]:
        place = places.get(actor.name) if actor.kind != "machine" else None
        route = routes.get(actor.name, RouteAhead())
        route = route.from_here((place.x, place.y)) if place else route
        walk = floor.agent_places.way_ahead(actor, place) if place else []
        return {key: getattr(actor, key) for key in _SHOWN} | {
            "holds": list(actor.holds),
            **until_view(state, actor),
            "command_id": steps.get(actor.name, ""),
            "last_done_id": actor.last_done_id,
            "last_done": actor.last_done,
            "utilisation": round(min(1.0, actor.busy_ticks / ticks), 2),
            "has_link": access.has_link(actor.name),
            "place": place and vars(place),
            "route": walk or list(route.points),
            "released": route.released,
            "purpose": route.purpose,
            "waits_for": route.waits_for,
            "why": route.why,
            "parts": [vars(part) for part in floor.parts_of(steps.get(actor.name, ""))],
            "attendance": attendance.get(actor.name),
        }

    alerts = sorted(_alerts(floor, streams), key=lambda alert: not alert.error)
    return {
        "live": floor.live,
        "simulated": floor.simulated,
        "tick": state.tick,
        "clock": clock_view(floor),
        "order": vars(state.order),
        "queue": [vars(order) for order in state.queue],
        "predicted_finish": plan.predicted_finish if plan else None,
        "likely_finish": _likely_finish(floor) if plan and plan.predicted_finish >= 0 else None,
        "why": plan.why if plan else "",
        "agents": [actor_view(agent) for agent in state.agents],
        "machines": [actor_view(machine) for machine in state.machines],
        "stocks": dict(zip(state.stock_names, state.stock_counts, strict=False)),
        "stranded": stranded_view(floor),
        "leftovers": {"order_id": ends.order_id, "items": [vars(each) for each in ends.leftovers]},
        "problems": problems_view(floor),
        "off_shift": [vars(command) for command in ends.off_shift],
        "alerts": [vars(alert) for alert in alerts],
    }


def _likely_finish(floor: Floor) -> tuple[int, int] | None:
    own = floor.forecasts.of_order(floor.state.order.id)
    return (own.likely_from, own.likely_until) if own and own.likely_from >= 0 else None


def _alerts(floor: Floor, streams: Streams) -> list[Alert]:
    state, alerts = floor.state, floor.node_alerts()
    if state.factory and state.factory != floor.factory.name:
        message = f"The floor runs {state.factory}, but these pages draw {floor.factory.name}."
        alerts.append(Alert("factory", message, "Give every node the same 'factory'.", error=True))
    awaited = {command.actor for command in state.commands}
    for name in (agent.name for agent in state.agents if agent.signed_in and agent.name in awaited):
        if streams.unwatched_seconds(name) > UNWATCHED_SECONDS:
            message = f"{name} has a step to confirm, but their page is closed."
            advice = "Open it from the crew list, or hand the worker back to the simulation."
            alerts.append(Alert(f"unwatched {name}", message, advice, name))
    return alerts

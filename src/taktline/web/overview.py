"""The supervisor page's view of the floor as it is now."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from taktline.control.displays.floor_news import until_tick
from taktline.control.displays.robot_paths import PathAhead
from taktline.control.records import Actor, Alert
from taktline.web.access import Access
from taktline.web.board import clock_view, lot_view, order_view
from taktline.web.carriers import stranded_view
from taktline.web.corrections import problems_view
from taktline.web.floor import Floor
from taktline.web.floor_control import floor_control_view
from taktline.web.streams import Streams

UNWATCHED_SECONDS = 15.0

_SHOWN = (
    *("name", "type", "kind", "status", "area", "job", "load", "doing", "say"),
    *("holds", "signed_in", "last_done_id", "last_done", "team"),
)


def overview(floor: Floor, access: Access, streams: Streams) -> dict[str, Any]:
    state, ends, predictions = floor.state, floor.loose_ends, floor.predictions
    places, paths = floor.agent_places.places(state), floor.robot_paths.current()
    commands = {command.actor: command for command in state.commands}
    attendance = {each.actor: vars(each) for each in floor.board.attendance}
    prediction = predictions.of_order(state.order)

    def actor_view(actor: Actor) -> dict[str, Any]:
        place = places.get(actor.name) if actor.kind != "machine" else None
        path = paths.get(actor.name, PathAhead())
        path = path.from_here((place.x, place.y)) if place else path
        walk = floor.agent_places.path_ahead(actor, place) if place else []
        command = commands.get(actor.name)
        return {key: getattr(actor, key) for key in _SHOWN} | {
            "until": until_tick(state, actor),
            "command_id": command.id if command else "",
            "utilisation": round(min(1.0, actor.busy_ticks / max(1, state.tick)), 2),
            "has_link": access.has_link(actor.name),
            "place": place and vars(place),
            "route": walk or list(path.points),
            "released": path.released,
            "purpose": path.purpose,
            "waits_for": path.waits_for,
            "why": path.why,
            "parts": [vars(part) for part in command.parts] if command else [],
            "lot": lot_view(command),
            "team_awaited": actor.waits_for,
            "attendance": attendance.get(actor.name),
        }

    alerts = sorted(_alerts(floor, streams), key=lambda alert: not alert.error)
    return {
        "live": floor.live,
        "simulated": floor.simulated,
        "tick": state.tick,
        "clock": clock_view(floor),
        "order": order_view(state.order, prediction),
        "queue": [order_view(order, predictions.of_order(order)) for order in state.queue],
        "predicted_finish": prediction.finish if prediction else None,
        "why": prediction.why if prediction else "",
        "agents": [actor_view(agent) for agent in state.agents],
        "machines": [actor_view(machine) for machine in state.machines],
        "stocks": dict(zip(state.stock_names, state.stock_counts, strict=False)),
        **state.units_json(),
        **floor_control_view(floor),
        "stranded": stranded_view(floor),
        "leftovers": {
            "order_id": ends.order_id,
            "items": [vars(each) for each in ends.leftovers],
            "blocking": ends.blocking,
        },
        "problems": problems_view(floor),
        "off_shift": [asdict(command) for command in ends.off_shift],
        "alerts": [vars(alert) for alert in alerts],
    }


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

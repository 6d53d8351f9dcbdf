"""Machines and areas: their state, what waits at them, and how far their work is."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

from taktline.amounts import NOT_COUNTED, amount_words
from taktline.control.displays import words
from taktline.control.displays.floor_layout import Point
from taktline.control.records import Actor, Command, Part
from taktline_ros.viewers import rviz_sketch as pen
from taktline_ros.viewers.rviz_agents import activity
from taktline_ros.viewers.rviz_labels import Label
from taktline_ros.viewers.rviz_scene import Scene
from taktline_ros.viewers.rviz_sketch import Sketch, regular
from taktline_ros.viewers.rviz_viewport import ELSEWHERE

# The fill and the rim of a machine in each state.
LOOKS = {
    "At work": (pen.GOOD, pen.GOOD),
    "Changeover": (pen.WARNING_PALE, pen.WARNING),
    "Waiting": (pen.CARD, pen.QUIET),
    "Idle": (pen.CARD, pen.QUIET),
    "Out of service": (pen.CARD, pen.ERROR),
}
_SIGNS: dict[str, Sequence[Sequence[Point]]] = {
    "Changeover": [[(-5, 2.5), (5, 2.5), (1, 6)], [(5, -2.5), (-5, -2.5), (-1, -6)]],
    "Waiting": [[(-3, -5), (-3, 5)], [(3, -5), (3, 5)]],
    "Out of service": [[(-5, -5), (5, 5)], [(-5, 5), (5, -5)]],
}
_MOST_STOCKS = 3


def draw_stations(scene: Scene) -> None:
    queues, work = defaultdict[str, list[Part]](list), dict[str, Command]()
    for part in scene.news.board.parts:
        if part.stage in ("ready", "queued", "outgoing", "away"):
            queues[part.station or part.area].append(part)
    for command in scene.state.commands:
        if command.kind == "machine":
            work[command.actor] = command
        elif command.kind == "work" and command.parts:
            work.setdefault(command.parts[0].station, command)
    paused = {part.station for part in scene.news.board.parts if part.stage == "paused"}
    for machine in scene.state.machines:
        if body := scene.bodies.get(machine.name):
            job = work.pop(machine.name, None)
            state = _state(machine, job)
            machine_sign(scene.sketch("machines"), body[:2], body.radius, body.height, state)
            absence = words.absence_words(scene.attendance.get(machine.name), scene.news.board)
            note = "Paused" if state == "Idle" and machine.name in paused else state
            doing = activity(scene, machine).removeprefix(state).lstrip(": ")
            if job and job.actor != machine.name and job.actor in scene.bodies:
                doing = ""  # the label of whoever works at it says so
            label = Label(
                words.title(machine.name),
                LOOKS[state][1],
                absence if absence and state == "Idle" else note,
                (doing,) if doing else (),
                *_queue(queues.pop(machine.name, [])),
                _progress(job or _unreported(machine), scene.state.tick),
            )
            scene.label("machines", body[:2], label, body.radius, 1)
    _draw_areas(scene, queues, work)


def machine_sign(sketch: Sketch, at: Point, radius: float, height: float, state: str) -> None:
    fill, rim = LOOKS[state]
    sketch.solid(regular(radius, 6), (*at, 0.0), (0.0, height), fill, rim)
    for stroke in _SIGNS.get(state, ()):
        points = [(at[0] + x * radius / 13, at[1] + y * radius / 13) for x, y in stroke]
        sketch.line(points, rim, 2.0, height + 3 * pen.STEP)


def _state(machine: Actor, command: Command | None) -> str:
    if machine.status != "busy":
        return "Out of service" if machine.status == "out" else "Idle"
    if command and any(part.doing == "changeover" for part in command.parts):
        return "Changeover"
    return "Waiting" if machine.doing == "wait" else "At work"


def _unreported(machine: Actor) -> Command | None:
    """A machine that the model times has no command."""
    step = Command("", "machine", machine.name, started=machine.started, due=machine.due)
    return step if machine.status == "busy" and machine.due > machine.started else None


def _progress(command: Command | None, tick: int) -> float | None:
    """Of the whole lot, by the model's times."""
    if command is None:
        return None
    share = min(1.0, (tick - command.started) / max(1, command.due - command.started))
    if command.pieces and len(command.parts) == 1:
        return (command.parts[0].passed + share * command.pieces) / command.parts[0].quantity
    return share


def _queue(parts: Sequence[Part]) -> tuple[str, tuple[str, ...]]:
    pieces = Counter[str]()
    for part in parts:
        pieces[part.product] += part.quantity
    what = words.lot_words(*pieces.popitem()) if len(pieces) == 1 else f"{pieces.total()} pieces"
    return f"Queue: {what}" * bool(parts), tuple(pen.order_colour(p.order_id) for p in parts)


def _draw_areas(scene: Scene, queues: dict[str, list[Part]], work: dict[str, Command]) -> None:
    factory, state, sketch = scene.factory, scene.state, scene.sketch("areas")
    counts = dict(zip(state.stock_names, state.stock_counts, strict=False))
    stands = {(place.x, place.y) for place in scene.places.values()}
    stocks = defaultdict[str | None, list[str]](list)
    for name in factory.stocks:
        if not (stock := factory.stock(name)).counted or name in counts:
            amount = amount_words(counts[name], stock.unit) if stock.counted else NOT_COUNTED
            stocks[stock.at].append(f"{words.spaced(name)}: {amount}")
    for name, at in scene.view.areas.items():
        lines, command = stocks[name], work.get(name)
        if name == ELSEWHERE and not (queues[name] or at in stands):
            continue
        sketch.patch([regular(4.5 * sketch.px, 8, at)], pen.QUIET, pen.LEADERS)
        if name in scene.view.machines and not lines:  # the machine's label does for it
            sketch.line([at, scene.view.machines[name]], pen.EDGE, 1.0, pen.ROUTES)
            continue
        if len(lines) > _MOST_STOCKS:
            lines[_MOST_STOCKS - 1 :] = [f"and {len(lines) - _MOST_STOCKS + 1} more"]
        title = factory.area_label(name) if name in factory.areas else words.spaced(name)
        label = Label(
            "At no station" if name == ELSEWHERE else words.sentence(title),
            pen.GOOD if command else pen.QUIET,
            "At work" if command else "",
            tuple(lines),
            *_queue(queues[name]),
            _progress(command, state.tick),
            framed=bool(command),
        )
        scene.labels.keep_clear(at, 4 * sketch.px)
        scene.label("areas", at, label, 4 * sketch.px, 1 if command or label.queue else 4)

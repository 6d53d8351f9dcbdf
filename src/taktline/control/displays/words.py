"""The words of the supervisor's page, for displays that are written in Python."""

from __future__ import annotations

import re
from collections.abc import Sequence

from taktline.control.displays.robot_paths import PathAhead
from taktline.control.records import Actor, Attendance, OrderBoard, date_of

PURPOSES = {
    "charge": "Driving to a charger",
    "make_way": "Making way for another robot",
    "leave": "Leaving a closed zone",
    "stand_clear": "Driving clear of aisles and doors",
}


def spaced(name: str) -> str:
    return name.replace("_", " ")


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def title(name: str) -> str:
    return sentence(spaced(name))


def initials(name: str) -> str:
    number = re.search(r"\d{1,2}$", name)
    return name[:1].upper() + (number[0] if number else name[1:2])


def listed(names: Sequence[str]) -> str:
    *others, last = map(title, names)
    return f"{', '.join(others)} and {last}" if others else last


def lot_words(product: str, quantity: int) -> str:
    return f"{quantity} x {spaced(product)}" if quantity > 1 else spaced(product)


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    if hours >= 48:
        return f"{hours // 24} d {hours % 24:02d} h"
    if hours:
        return f"{hours} h {minutes:02d} min"
    return f"{minutes} min {rest:02d} s" if minutes else f"{rest} s"


def date_words(unix_ns: int, board: OrderBoard) -> str:
    """It leaves out the day if that is today, and the year if it is this year."""
    try:
        then, now = date_of(unix_ns, board.zone), board.date(board.tick)
    except OverflowError:
        return "never"
    year = f" {then.year}" * (then.year != now.year)
    return f"{then:%a} {then.day} {then:%b}{year} " * (then.date() != now.date()) + f"{then:%H:%M}"


def tick_words(tick: int, board: OrderBoard) -> str:
    return date_words(board.began_at_ns + tick * board.tick_ns, board)


def absence_words(attendance: Attendance | None, board: OrderBoard) -> str:
    """Empty within working hours."""
    if attendance is None or attendance.on_shift:
        return ""
    until = f" until {tick_words(attendance.back_at, board)}" if attendance.back_at >= 0 else ""
    if absence := attendance.absence:
        return f"Away{until}" if absence == "away" else f"Away{until}: {absence}"
    return f"Break{until}" if attendance.is_break else f"Off shift{until}"


def traffic_words(path: PathAhead) -> str:
    if path.purpose == "stand_clear" and not (path.points or path.why):
        return "Stands clear"
    return spaced(path.why) or PURPOSES.get(path.purpose, "")


def activity_words(actor: Actor, until: str = "") -> str:
    """`until` is when it is expected back in service."""
    if actor.status == "out":
        if actor.kind == "carrier":
            return "Stranded: its holder has stopped"
        back = f" until {until}" if until else ""
        return f"Out of service{back}: {', '.join(map(spaced, actor.holds))}".removesuffix(": ")
    if actor.status != "busy":
        return (
            "Parked" if actor.status == "parked" else "Idle" if actor.kind == "machine" else "Free"
        )
    if actor.kind == "machine" and actor.doing == "work":
        return actor.say or "A person works at it"
    if actor.waits_for:
        return f"Waits for {listed(actor.waits_for)}"
    waiting = "In use" if actor.kind in ("carrier", "tool") else "Waiting"
    has_words = actor.say and (actor.doing != "wait" or actor.kind in ("human", "machine"))
    step = actor.say if has_words else waiting
    return f"Leaving after this task. {step}" if actor.holds else step

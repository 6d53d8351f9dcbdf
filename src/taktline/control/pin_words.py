"""Pins as people read them. The jobs of a freeze make one entry."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from taktline.control.records import ListedPin, Pin, date_of
from taktline.orders.pins import FROZEN, HOLD, NEXT

FREEZE = "freeze"
_MOST_REASONS = 3


@dataclass(frozen=True)
class Entry:
    """A pin, or a freeze."""

    jobs: Sequence[ListedPin]
    zone: str

    @property
    def pin(self) -> Pin:
        return self.jobs[0].pin

    @property
    def say(self) -> str:
        pin, job = self.pin, _job_words(self.jobs[0])
        until = date_words(pin.until_ns, self.zone) if pin.until_ns else "further notice"
        if pin.kind == FROZEN:
            count = len({job_of(each.pin) for each in self.jobs})
            return f"The plan is frozen until {until}, with {count} job{'s' * (count != 1)}."
        if pin.kind == HOLD:
            return f"{job} is held until {until}."
        if pin.kind == NEXT:
            where = f" on {pin.machine}" * bool(pin.machine)
            return f"{job} comes next{where}{f' for {pin.person}' * bool(pin.person)}."
        return f"{job} is pinned to {' and '.join(filter(None, (pin.machine, pin.person)))}."

    @property
    def why(self) -> str:
        """It cannot be kept, or part of it. Otherwise empty."""
        if self.pin.kind != FROZEN:
            return self.jobs[0].why
        reasons = [*{f"{_job_words(each)}: {each.why}": 0 for each in self.jobs if each.why}]
        more = len(reasons) - _MOST_REASONS
        return " ".join(reasons[:_MOST_REASONS]) + f" And {more} more." * (more > 0)

    @property
    def standing(self) -> str:
        all_begun = all(each.standing == "begun" for each in self.jobs)
        return "impossible" if self.why else "begun" if all_begun else "waiting"

    def as_json(self) -> dict[str, Any]:
        pin, terms = self.pin, ("order_id", "product", "step", "machine", "person")
        jobs = [{"order": j.order} | {key: getattr(j.pin, key) for key in terms} for j in self.jobs]
        return {
            "id": pin.id,
            "kind": FREEZE if pin.kind == FROZEN else pin.kind,
            "message": self.say,
            "standing": self.standing,
            "why": self.why,
            "until": date_of(pin.until_ns, self.zone).isoformat() if pin.until_ns else None,
            "by": pin.by,
            "jobs": [job for place, job in enumerate(jobs) if job not in jobs[:place]],
        }


def entries_of(listed: Iterable[ListedPin], zone: str) -> list[Entry]:
    by_id: dict[str, list[ListedPin]] = {}
    for each in listed:
        by_id.setdefault(each.pin.id, []).append(each)
    return [Entry(jobs, zone) for jobs in by_id.values()]


def job_of(pin: Pin) -> tuple[int, str, str]:
    return pin.order_id, pin.product, pin.step


def date_words(unix_ns: int, zone: str) -> str:
    return f"{date_of(unix_ns, zone):%a %Y-%m-%d %H:%M}"


def _job_words(listed: ListedPin) -> str:
    pin = listed.pin
    if pin.step:
        return f"Step '{pin.step}' of {pin.product} in order {listed.order}"
    return f"All {pin.product} of order {listed.order}" if pin.product else f"Order {listed.order}"

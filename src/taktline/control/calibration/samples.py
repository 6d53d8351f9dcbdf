"""The latest timings of each subject. All who do the same work are pooled, and no name is kept."""

from __future__ import annotations

import json
import math
from collections import Counter, defaultdict, deque

from taktline.control.calibration.model_times import ModelTimes
from taktline.control.stopwatch import Timing
from taktline.factory import Factory
from taktline.factory.durations import seconds_of
from taktline.factory.measured_schema import Subject

Sample = tuple[float, float]  # seconds, and scale


class Samples:
    def __init__(self, times: ModelTimes, most: int) -> None:
        self._times = times
        self.by_subject: dict[Subject, deque[Sample]] = defaultdict(lambda: deque(maxlen=most))
        # Timings that were "interrupted" or "corrected", or whose time in the file was "edited".
        self.left_out: Counter[str] = Counter()

    def add(self, timing: Timing) -> Subject | None:
        """Gives its subject, if it counts."""
        subject = tuple(json.loads(timing.subject or "[]"))
        time = self._times.of(subject) if subject else None
        if time is None or time.typed != timing.typed:
            self.left_out["edited"] += 1
        elif timing.corrected:
            self.left_out["corrected"] += 1
        elif timing.interrupted or not (0 <= timing.seconds < math.inf and timing.scale > 0):
            self.left_out["interrupted"] += 1
        else:
            self.by_subject[subject].append((timing.seconds, timing.scale))
            return subject
        return None

    def of_all_trips(self, agent_type: str) -> list[Sample]:
        """Each scaled by its typed seconds, so that their mean is a factor."""
        found = []
        for subject, samples in self.by_subject.items():
            time = self._times.of(subject) if subject[:2] == ("trip", agent_type) else None
            if time and subject[2] != subject[3] and (typed := seconds_of(time.typed)):
                found += [(seconds, scale * typed) for seconds, scale in samples]
        return found


def in_words(factory: Factory, subject: Subject) -> str:
    match subject:
        case ("trip", agent_type, origin, area):
            return f"{agent_type}, {origin} to {area}"
        case ("trips", agent_type):
            return f"{agent_type}, all trips"
        case ("pick_up" | "put_down" as kind, agent_type):
            return f"{agent_type}, {kind.replace('_', ' ')}"
        case ("task", task, number):
            return f"{task}, step {number}"
        case ("operation", machine, operation, number):
            several = len(factory.machines[machine].operations[operation].steps) > 1
            return f"{machine}, {operation}" + f", step {number}" * several
        case ("step", product, step, *machine):
            return " on ".join([f"{product}, {step}", *machine])
        case ("setup", product, step, *machine):
            return " on ".join([f"{product}, {step}, setup", *machine])
        case ("transport", handling):
            return f"transport, {handling}"
    return ", ".join([*subject[1:], subject[0]])

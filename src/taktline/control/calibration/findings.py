"""Turns a journal's timings into measurements, each beside the time that was typed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from taktline.control.calibration.estimates import LEAST_SAMPLES, Estimate, estimate
from taktline.control.calibration.model_times import ModelTime, ModelTimes
from taktline.control.calibration.samples import Samples, in_words
from taktline.control.stopwatch import Timing
from taktline.factory import Factory
from taktline.factory.durations import seconds_of
from taktline.factory.measured_schema import Measurement, Subject

USUAL_WINDOW = 200  # samples of each subject


@dataclass(frozen=True)
class Finding:
    of: Subject
    what: str
    typed_seconds: float  # of a time that varies, the mean of those that were timed
    measured_seconds: float
    spread: float
    samples: int
    set_aside: int
    used: bool  # otherwise it has too few samples


@dataclass(frozen=True)
class Calibration:
    findings: list[Finding]
    measurements: list[Measurement]  # with the factory's earlier ones, where nothing replaces them
    left_out: Counter[str]  # as in `Samples`


def calibrate(factory: Factory, timings: Iterable[Timing], last: int = USUAL_WINDOW) -> Calibration:
    times, tick = ModelTimes(factory), factory.tick_seconds
    samples = Samples(times, last)
    for timing in timings:
        samples.add(timing)
    measured = {entry.subject: entry for entry in factory.measured}
    findings = []

    def note(subject: Subject, found: Estimate, typed: float, /, **fields: object) -> None:
        """`typed` is in seconds for each unit of scale."""
        usual = found.usual_scale if "factor" in fields else 1.0
        used, spread = found.samples >= LEAST_SAMPLES, round(found.spread, 3)
        what, seconds = in_words(factory, subject), (typed * usual, found.mean * usual)
        findings.append(
            Finding(subject, what, *seconds, spread, found.samples, found.set_aside, used)
        )
        if used:
            fields |= {"of": list(subject), "spread": spread, "samples": found.samples}
            measured[subject] = Measurement.model_validate(fields)

    for subject in sorted(samples.by_subject, key=lambda s: (times.order.get(s, 1e9), s)):
        found, time = estimate(samples.by_subject[subject]), times.of(subject)
        assert isinstance(time, ModelTime)
        if time.varies:
            note(subject, found, tick, typed=time.typed, factor=_factor(found.mean / tick))
        else:
            seconds = round(
                min(found.mean, 1e9), 2 if tick >= 0.1 and not time.is_of_a_piece else 4
            )
            note(subject, found, seconds_of(time.typed) or 0.0, typed=time.typed, seconds=seconds)
    for agent_type in factory.agents:
        if trips := samples.of_all_trips(agent_type):
            found = estimate(trips)
            note(("trips", agent_type), found, 1.0, factor=_factor(found.mean))
    return Calibration(findings, [*measured.values()], samples.left_out)


def _factor(ratio: float) -> float:
    return min(1000.0, max(0.001, round(ratio, 3)))

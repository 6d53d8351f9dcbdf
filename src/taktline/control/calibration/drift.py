"""Notices when the floor's times have moved away from those that the plans count on."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from shlex import quote

from taktline.control.calibration.estimates import estimate
from taktline.control.calibration.model_times import ModelTimes
from taktline.control.calibration.samples import Samples, in_words
from taktline.control.journal.history import History
from taktline.control.records import Alert
from taktline.control.stopwatch import Timing
from taktline.factory import Factory
from taktline.factory.measured_schema import Subject

WINDOW, LEAST_SAMPLES = 30, 10  # of each subject
TOLERANCE = 0.1
_STANDARD_ERRORS = 4.0  # many times are tested again and again, so chance must be rare
_RELEASE = 0.6  # of each limit, below which a drift ends; the alert then does not flicker
_NAMED = 3
_RECALLED = 5000


class DriftWatch:
    def __init__(self, factory: Factory, times: ModelTimes, journal: Path) -> None:
        self._factory, self._times, self._journal = factory, times, journal
        self._samples = Samples(times, WINDOW)
        self._drifts: dict[Subject, float] = {}  # as a share of the model's time

    def recall(self) -> None:
        """Reads the journal's latest timings, after a restart or a correction."""
        self._samples, self._drifts = Samples(self._times, WINDOW), {}
        self.see(History(self._journal).timings(_RECALLED))

    def see(self, timings: Iterable[Timing]) -> None:
        for subject in set(map(self._samples.add, timings)):
            if subject:
                self._judge(subject)

    def alerts(self) -> list[Alert]:
        if not self._drifts:
            return []
        worst = sorted(self._drifts.items(), key=lambda drift: -abs(drift[1]))
        told = [
            f"{in_words(self._factory, subject)} takes {abs(share):.0%} "
            + ("longer" if share > 0 else "less time")
            for subject, share in worst[:_NAMED]
        ]
        told += [f"and {len(worst) - _NAMED} more"] * (len(worst) > _NAMED)
        text = f"The model has drifted from the floor: {'; '.join(told)}."
        command = f"taktline calibrate {quote(str(self._journal))} --out measured.yaml"
        advice = f"Plans and predictions are off. Run `{command}`, and restart with that factory."
        return [Alert("drift", text, advice)]

    def _judge(self, subject: Subject) -> None:
        samples, time = self._samples.by_subject[subject], self._times.of(subject)
        if len(samples) < LEAST_SAMPLES or time is None or not time.units:
            return
        found, tick = estimate(samples), self._factory.tick_seconds
        if found.samples < LEAST_SAMPLES:
            return
        expected = time.units * tick
        is_scaled = time.varies or time.is_of_a_piece
        one_tick = tick / found.usual_scale if is_scaled else tick  # the model has no finer time
        limit = max(TOLERANCE * expected, _STANDARD_ERRORS * found.standard_error)
        limit *= _RELEASE if subject in self._drifts else 1.0
        if abs(found.mean - expected) > max(limit, one_tick):
            self._drifts[subject] = found.mean / expected - 1
        else:
            self._drifts.pop(subject, None)

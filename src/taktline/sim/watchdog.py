"""Stops a run that goes nowhere, however slow its planner or its floor makes each step."""

from __future__ import annotations

import time

from taktline import progress
from taktline.engine import Engine, State
from taktline.engine.diagnosis import circling
from taktline.engine.records.plant_model import Duty
from taktline.planning import Choice, Planner
from taktline.sim.trials import Trial, at_random, play, work_done

LOOK_SECONDS = 0.5
TRIALS = 3
SUSPECT_DECISIONS = 300
MOST_DECISIONS = 200_000  # with nothing finished, under any planner


class Watchdog:
    """When nothing has been finished for a while, it plays the rest in a quick copy."""

    def __init__(self, engine: Engine, planner: Planner, state: State) -> None:
        self._engine, self._planner, self._state = engine, planner, state
        self._best = self._best_at_last_count = 0.0  # the work done, of which there is none yet
        self._pause = LOOK_SECONDS
        self._looks_at = time.process_time() + self._pause
        self._decisions, self._has_a_plan, self._is_quick = 0, False, True
        tasks = len(engine.factory.tasks)
        self._usual = self._suspect = SUSPECT_DECISIONS + tasks * min(engine.products(state), 100)
        self.reasons: list[str] = []

    def note(self, choice: Choice) -> None:
        self._decisions += 1
        self._has_a_plan = choice.predicted_finish is not None
        self._is_quick = self._is_quick and not choice.plan  # one that plans ahead searches

    def gives_up(self, *, help_is_coming: bool) -> bool:
        """A forecast does not know of the file's incidents, which may yet set a line going."""
        engine, state = self._engine, self._state
        # By a count and not by the clock, so that a seed always gives the same run.
        if self._decisions >= self._suspect:
            now, self._decisions = work_done(engine, state), 0
            if now <= self._best_at_last_count:
                self._follow_the_planner(help_is_coming)
            else:
                self._suspect = self._usual
            self._best_at_last_count = max(now, self._best_at_last_count)
        if not self.reasons and time.process_time() >= self._looks_at:
            done = f"{engine.products_done(state)} of {engine.products(state)} products"
            progress.report(f"tick {engine.now(state):,}, {done}", level=1)
            if (now := work_done(engine, state)) > self._best:
                self._best, self._pause = now, LOOK_SECONDS
            elif not self._has_a_plan and not help_is_coming:
                self._try_any_choices()
                self._pause *= 2
            self._looks_at = time.process_time() + self._pause
        return bool(self.reasons)

    def _follow_the_planner(self, help_is_coming: bool) -> None:
        """A planner may go in circles where another choice would not."""
        engine, state = self._engine, self._state
        self._suspect *= 2
        if self._suspect > max(MOST_DECISIONS, 16 * self._usual):
            self.reasons = [circling([]), *engine.explain(state)]
        elif self._is_quick and engine.factory.tasks:
            trial = play(engine, engine.forecast(state), self._planner.decide, to_first_gain=True)
            time_passes = engine.now(trial.state) > engine.now(state) + trial.decisions // 2
            if (
                trial.went_in_circles
                and not trial.advanced
                and not (help_is_coming and time_passes)
            ):
                self.reasons = self._explained(trial)

    def _try_any_choices(self) -> None:
        engine, trials = self._engine, []
        for seed in range(TRIALS):
            copy = engine.forecast(self._state)
            trials.append(play(engine, copy, at_random(engine, seed), to_first_gain=True))
            if trials[-1].advanced:
                return
        # A run that merely gets stuck ends by itself, unless agents can be sent about for ever.
        sets_off = any(task.duty == Duty.SET_OFF for task in engine.model.tasks)
        if endless := [trial for trial in trials if trial.went_in_circles or sets_off]:
            self.reasons = self._explained(endless[0])

    def _explained(self, trial: Trial) -> list[str]:
        reasons = [text for _, text in trial.reasons(self._engine)]
        return reasons or ["Nothing more gets finished, whatever is started."]

"""Describes the legal tasks of a line by what they are, and by what they use and unblock."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from taktline.compiled import Array
from taktline.engine import Engine, State
from taktline.engine.records.model import NONE, Kind
from taktline.planning.policy.general import scenes
from taktline.planning.policy.general.guards import previews
from taktline.planning.policy.general.guards.links import links_of
from taktline.planning.policy.general.guards.previews import LATE, STOPS, WINDOWS
from taktline.planning.policy.general.guards.survey import Counts, survey
from taktline.planning.policy.general.scenes import Numbers, Scenes, squash

Columns = dict[str, Numbers]

_SLACKS = ("lead", "sure_lead", "quick_lead")
_RIVALS = ("all", "crowded", "worst_crowded", "worst_delayed")
# The network's inputs, in order. A policy file records them.
FEATURES = (
    *("usual_time", "head", "tail", "starts", "person", "robot", "carrier", "tool", "parks"),
    *("type_load", "crew", "skilled", "fed_load", "beyond_load", "top_machine", "top_type"),
    *("time", "overrun", "walk", "drive", "travel_share", "taken", "batch_share", "made"),
    *("left", "left_share", "behind", "critical", "products_left", "drawn_stock", "filled_stock"),
    *("spare", "relief", "gain_1", "gain_2", "gain_4", "gain_8", "gain_any", "gain_rate"),
    *("gain_load", "gain_slack", "fed_stops", "fed_slack", "beyond_stops", "beyond_slack"),
    *("top_stops", "unblocks", "unblocks_in", "unblocked_tail", "unblocked_load", "fed_open"),
    *("fed_opens", "partners_open", "closes", "crowds", "crowded_load", "delays", "delay"),
    *("delayed_load", "next_call"),
    *(f"{measure}_{among}" for measure in _SLACKS for among in _RIVALS),
)


@dataclass(frozen=True)
class _Comparison:
    """A row for each legal task: the preview with it, and the one with no task."""

    tasks: Array
    started: previews.Previews
    idle: previews.Previews
    ends: Numbers


def _most(values: Numbers, where: Numbers) -> Numbers:
    return np.asarray((values * where).max(-1, initial=0))


def _least(values: Numbers, where: Numbers) -> Numbers:
    return np.asarray(np.where(where, values, LATE).min(-1, initial=LATE))


def _rows(whole: previews.Previews, rows: Array | slice) -> previews.Previews:
    return previews.Previews(**{name: array[rows] for name, array in vars(whole).items()})


class GuardDescriber:
    """Describes the states of one engine. They must be self-timed and at a decision."""

    def __init__(self, engine: Engine) -> None:
        self._engine, model = engine, engine.model
        self._needs = np.zeros((len(model.tasks), len(model.types)))
        for row, task in zip(self._needs, model.tasks, strict=True):
            np.add.at(row, [role.type.index for role in task.roles], 1)
        self._types = np.array([agent.type.index for agent in model.agents], np.int64)
        self._members = self._types == np.arange(len(model.types))[:, None]
        self._kinds = np.array([each.kind for each in model.types], np.int64)
        self._links, self._counts = links_of(engine.factory), Counts(engine)
        self._survey = survey(engine, self._needs)
        self.unit, self.decisions_per_product = self._survey.unit, float(self._survey.starts.sum())
        loads = self._survey.machine_loads
        self._loads = loads / max(1e-9, loads.max(initial=0))
        self._stock_cells = [engine.variable_cell(name) for name in engine.factory.stocks]
        self._fixed, slack = self._fixed_features(), self._survey.slack
        leads = squash(slack.ticks, self.unit / 2), squash(slack.certainty, 5), slack.among_quick
        self._leads = dict(zip(_SLACKS, np.array(leads, np.float32), strict=True))

    def describe(self, states: State, legal: Numbers) -> Scenes:
        """`legal` says for each state which tasks are. A scene lists them in that order."""
        count, (owners, tasks) = len(states), np.nonzero(legal)
        every_owner = np.concatenate([np.arange(count), owners])
        every_task = np.concatenate([np.full(count, NONE), tasks])
        units = np.full(len(every_task), self.unit)
        seen = previews.preview(self._engine, states, every_owner, every_task, units)
        started = _rows(seen, slice(count, None))
        ends = np.minimum(started.facts[:, previews.ENDS], 16 * self.unit)
        both = _Comparison(tasks, started, _rows(seen, owners), ends)
        features = {name: values[tasks] for name, values in self._fixed.items()}
        features |= self._own_work(both) | self._work_left(states, owners, tasks)
        features |= self._machine_effects(both) | self._task_effects(both)
        choices = scenes.by_decision(scenes.choice_rows(features, FEATURES), owners, count)
        return Scenes("line", choices, self._resources(_rows(seen, slice(count))))

    def _fixed_features(self) -> Columns:
        usual, model, needed = self._survey, self._engine.model, self._needs > 0
        crew, flow = self._members.sum(1), max(1, usual.tails.max(initial=0))
        skilled = [
            min((role.eligible.bit_count() for role in task.roles), default=0)
            for task in model.tasks
        ]
        last_steps = (task.steps[-1:] for task in self._engine.factory.tasks.values())
        kinds = {"person": Kind.HUMAN, "robot": Kind.ROBOT, "carrier": Kind.CARRIER}
        return {
            "usual_time": squash(usual.durations, self.unit),
            "head": usual.heads / max(1, usual.heads.max(initial=0)),
            "tail": usual.tails / flow,
            "starts": squash(usual.starts),
            **{
                name: _most(needed, self._kinds == kind)
                for name, kind in (kinds | {"tool": Kind.TOOL}).items()
            },
            "parks": np.array([any(step.park for step in steps) for steps in last_steps]),
            "type_load": _most(usual.type_loads, needed),
            "crew": 1 / np.maximum(1, _least(crew, needed)),
            "skilled": 1 / np.maximum(1, skilled),
            "fed_load": _most(self._loads, self._links.machines),
            "beyond_load": _most(self._loads, self._links.machines_beyond),
            "top_machine": np.full(len(needed), usual.machine_loads.max(initial=0)),
            "top_type": np.full(len(needed), usual.type_loads.max(initial=0)),
        }

    def _own_work(self, both: _Comparison) -> Columns:
        facts, usual = both.started.facts, self._survey
        walk, drive = facts[:, previews.WALK], facts[:, previews.DRIVE]
        return {
            "time": squash(both.ends, self.unit),
            "overrun": squash(both.ends - usual.durations[both.tasks], self.unit / 2),
            "walk": squash(walk, self.unit / 2),
            "drive": squash(drive, self.unit),
            "travel_share": np.maximum(walk, drive) / np.maximum(1, both.ends),
            "taken": squash(facts[:, previews.TAKEN], 2),
            "batch_share": facts[:, previews.TAKEN] / usual.batches[both.tasks],
            "made": squash(facts[:, previews.MADE] - both.idle.facts[:, previews.MADE], 2),
        }

    def _work_left(self, states: State, owners: Array, tasks: Array) -> Columns:
        usual, cells = self._survey, self._engine.cells
        products = states[:, self._engine.variable_cell("products")]
        products_left = np.maximum(1, products - states[:, cells.products_done])
        left = np.maximum(0, self._counts.of(states) @ usual.remaining)
        in_products = left / np.maximum(usual.starts, 0.01)
        paths = (usual.tails + np.maximum(0, left - 1) * usual.durations) * (left > 0.4)
        stocks = states[:, self._stock_cells][owners]
        fills = self._links.fills[tasks]
        return {
            "left": squash(left[owners, tasks], 2),
            "left_share": (in_products / products_left[:, None])[owners, tasks] / 2,
            "behind": squash((in_products - in_products.mean(1, keepdims=True))[owners, tasks]),
            "critical": (paths / paths.max(1, keepdims=True, initial=1))[owners, tasks],
            "products_left": squash(np.minimum(products_left, 8), 3)[owners],
            "drawn_stock": squash(_least(stocks, self._links.draws[tasks]), 2),
            "filled_stock": np.where(fills.any(1), squash(_least(stocks, fills)), -1),
        }

    def _machine_effects(self, both: _Comparison) -> Columns:
        unit, loads = self.unit, self._loads
        gains = (both.started.machines - both.idle.machines)[..., :WINDOWS]
        weighted, stops = loads**2 @ gains, both.idle.machines[..., STOPS]
        gaining = (gains[..., -1] > 0) * loads
        features = {
            f"gain_{1 << window}": squash(weighted[:, window], unit * (1 + window) / 2)
            for window in range(WINDOWS)
        }
        features["gain_any"] = squash(gains[..., -1].sum(1), 2 * unit)
        features["gain_rate"] = squash(weighted[:, -1], np.maximum(1, both.ends))
        features["gain_load"] = gaining.max(1, initial=0)
        fed, beyond = self._links.machines[both.tasks], self._links.machines_beyond[both.tasks]
        for name, weights in (("gain", gaining), ("fed", fed * loads), ("beyond", beyond * loads)):
            busiest = weights >= np.maximum(1e-9, 0.7 * weights.max(1, keepdims=True, initial=0))
            first_stop = _least(stops, busiest)
            features[f"{name}_stops"] = squash(first_stop, unit)
            features[f"{name}_slack"] = squash(first_stop - both.ends, unit)
        features["top_stops"] = squash(_least(stops, loads >= 0.8), unit)
        return features

    def _task_effects(self, both: _Comparison) -> Columns:
        unit, tasks, fed_load = self.unit, both.tasks, self._fixed["fed_load"]
        after, before, ends = both.started.opens, both.idle.opens, both.ends[:, None]
        others = tasks[:, None] != np.arange(before.shape[1])
        unblocked, fed = after < before, self._links.tasks[tasks]
        closed = others & (before == 0) & (after > 0)
        crowded = others & (both.idle.legal > both.started.legal) & ~closed
        weighty = self._links.machines * (self._loads > 0.5).astype(np.float32)
        partners = others & (weighty[tasks] @ weighty.T > 0)

        needs, free = self._needs[tasks], both.idle.free
        spare = (free == 0) @ self._members.T.astype(np.float64) - needs
        exhausted = (needs > 0) & (spare <= 0)
        next_free = _least(np.where(free > 0, free, LATE)[:, None], self._members)
        relief = _most(next_free, exhausted)
        calls = others & (before > 0) & (exhausted @ self._needs.T > 0)
        delays = np.maximum(0, np.minimum(ends, relief[:, None]) - before) * calls
        return self._slack_beside(tasks, crowded | closed, delays > 0) | {
            "spare": squash(_least(spare, needs > 0)),
            "relief": squash(relief, unit),
            "unblocks": squash(unblocked.sum(1)),
            "unblocks_in": squash(_least(after, unblocked), unit),
            "unblocked_tail": _most(self._fixed["tail"], unblocked),
            "unblocked_load": _most(fed_load, unblocked),
            "fed_open": (fed & (before == 0)).sum(1) / np.maximum(1, fed.sum(1)),
            "fed_opens": squash(_least(before, fed), unit),
            "partners_open": squash((partners & (before == 0)).sum(1)),
            "closes": squash(closed.sum(1)),
            "crowds": squash(crowded.sum(1), 2),
            "crowded_load": _most(fed_load, crowded),
            "delays": squash((delays > 0).sum(1)),
            "delay": squash(delays.max(1), unit),
            "delayed_load": squash(_most(delays, fed_load), unit),
            "next_call": squash(_least(before, calls), unit),
        }

    def _slack_beside(self, tasks: Array, crowded: Numbers, delayed: Numbers) -> Columns:
        """Beside all tasks, those that it keeps from starting now, and those that it delays."""
        features = {}
        for name, matrix in self._leads.items():
            leads = matrix[tasks]
            features[f"{name}_all"] = leads.mean(1)
            features[f"{name}_crowded"] = (leads * crowded).sum(1) / np.maximum(1, crowded.sum(1))
            features[f"{name}_worst_crowded"] = np.where(crowded, leads, 1).min(1)
            features[f"{name}_worst_delayed"] = np.where(delayed, leads, 1).min(1)
        return features

    def _resources(self, idle: previews.Previews) -> scenes.Features:
        kinds, usual = self._kinds[self._types], self._survey
        mobile = (kinds == Kind.HUMAN) | (kinds == Kind.ROBOT)
        types = np.where(kinds[mobile] == Kind.HUMAN, scenes.PERSON, scenes.ROBOT)
        waiting = (idle.opens == 0).astype(np.float64)
        demand = [(waiting @ self._needs)[:, self._types[mobile]], waiting @ self._links.machines]
        return scenes.resource_rows(
            np.concatenate([types, np.full(len(self._loads), scenes.MACHINE)]),
            squash(np.hstack([idle.free[:, mobile], idle.machines[..., STOPS]]), self.unit),
            np.concatenate([usual.type_loads[self._types[mobile]], usual.machine_loads]),
            squash(np.hstack(demand), 2),
        )

"""Describes the choices of a plant by their times, work left, slack, loads and rivals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from taktline.allocation import rule_named
from taktline.allocation.dispatching import DISPATCHING_RULES, Dispatcher
from taktline.allocation.rules import new_allocation
from taktline.compiled import Array, cell_numbers, cells_of, pack, view, zeroed
from taktline.compiled.records import fields_of, size_of
from taktline.engine import Engine, State
from taktline.engine.records.model import Kind
from taktline.engine.records.plant_model import Duty
from taktline.engine.records.state import LineState
from taktline.planning.policy.episodes import WAIT
from taktline.planning.policy.general import scenes
from taktline.planning.policy.general.routes.measures import Measures
from taktline.planning.policy.general.routes.offers import MAX_OFFERS, Workspace, offer
from taktline.planning.policy.general.routes.outlook import (
    LATE,
    PARTS,
    Outlook,
    Prospect,
    StationOutlook,
)
from taktline.planning.policy.general.scenes import Numbers, Scenes, squash

MAX_LISTED = 20_000  # legal choices that are looked through

_DUTIES = {duty.name.lower(): int(duty) for duty in Duty if duty} | {"wait": WAIT}
# Measures that the network sees as they are, each with the mean steps that it squashes to 0.5.
_TIMES = {
    **dict.fromkeys(("approach", "trip", "changeover", "slower", "idle", "help_in"), 0.5),
    **dict.fromkeys(("sooner_elsewhere", "rival_slower", "coming_in", "coming_slower"), 0.5),
    **dict.fromkeys(("caller_in", "onward", "relief_in", "next_trip", "nearer_elsewhere"), 0.5),
    **dict.fromkeys(("occupies", "ticks", "ends", "next_ticks", "next_wait"), 1.0),
    **dict.fromkeys(("lighter_elsewhere", "queue", "until_busiest", "slack"), 2.0),
    "tail": 5.0,
}
_COUNTS = ("modes", "blocks", "is_new", "is_component", "count", "steps", "rivals_now")
_COUNTS_OF_AGENTS = ("rivals_coming", "callers", "spare_agents")
_SHARES = ("finish", "sole", "next_finish", "busiest_ahead")  # of the least time that is left
# The network's inputs, in order. A policy file records them.
FEATURES = (
    *_DUTIES,
    *DISPATCHING_RULES,
    *_TIMES,
    *_COUNTS,
    *_COUNTS_OF_AGENTS,
    *_SHARES,
    *("fill", "slower_share", "tail_share", "path", "path_room", "station_room", "order_share"),
    *("rank", "tail_lead", "ticks_lead", "coming_room", "coming_lead", "caller_lead", "lead_time"),
    *(
        "has_due",
        "weight",
        "slack_share",
        "urgency",
        "urgency_rate",
        "urgency_lead",
        "urgent_coming",
    ),
    *("next_in", "steps_left", "flexible", "crowding", "tail_bound", "person_bound", "trips"),
    "late_share",
)
_MEASURES = list(fields_of(Measures))
_TOTALS = [name for name, field in fields_of(Outlook).items() if not field.is_list]
_SCALED = [_MEASURES.index(name) for name in (*_TIMES, *_COUNTS, *_COUNTS_OF_AGENTS)]


@dataclass(frozen=True)
class Offers:
    """The choices of one decision, measured but not yet scaled."""

    rows: Array
    totals: Array
    stations: Array
    agents_free_in: Array

    @property
    def choices(self) -> Array:
        return self.rows[:, 0]

    @property
    def unit(self) -> int:
        """The mean ticks of a step."""
        return int(self.totals[_TOTALS.index("unit")])

    @property
    def by_rule(self) -> Numbers:
        """By choice and dispatching rule, whether that rule would take it."""
        return _by_rule(self.rows)


def _by_rule(rows: Array) -> Numbers:
    return rows[:, _MEASURES.index("rules"), None] >> np.arange(len(DISPATCHING_RULES)) & 1


class RouteDescriber:
    """Describes the states of one engine. They must be self-timed and at a decision."""

    @staticmethod
    def supports(engine: Engine) -> bool:
        return bool(engine.factory.products)

    def __init__(self, engine: Engine, allocator: str = "sap", may_wait: bool = True) -> None:
        self._engine, self._allocator, self._may_wait = engine, allocator, may_wait
        model = engine.model
        steps = (step for product in model.plant.products for step in product.steps)
        self._piece_unit = max(1, round(fmean([s.work for s in steps if not s.is_outside] or [1])))
        kinds = np.array([agent.type.kind for agent in model.agents], np.int64)
        self._mobile = np.flatnonzero((kinds == Kind.HUMAN) | (kinds == Kind.ROBOT))
        self._is_person = kinds[self._mobile] == Kind.HUMAN
        agents = np.where(self._is_person, scenes.PERSON, scenes.ROBOT)
        self._types = np.concatenate([agents, np.full(len(model.plant.stations), scenes.MACHINE)])
        self._sizes = (-1, -1, -1)
        self._rules = [Dispatcher(engine, rule, "sap", may_wait) for rule in DISPATCHING_RULES]

    def offers(self, state: State) -> Offers:
        """The choices that are worth scoring. WAIT may be one."""
        plant = view(LineState, state).plant
        if (sizes := (len(plant.orders), len(plant.lots), len(plant.parts))) != self._sizes:
            self._make_workspace(*sizes)
        chosen = (rule.choose(state) for rule in self._rules)
        self._favourites[:] = [choice[0] if choice else WAIT for choice in chosen]
        rows = np.zeros((MAX_OFFERS, size_of(Measures)), np.int64)
        count = offer(self._engine.model_buffer, state, np.empty_like(state), self._workspace, rows)
        stations = self._stations.reshape(-1, size_of(StationOutlook)).copy()
        return Offers(
            rows[:count].copy(), self._workspace[self._totals], stations, self._free[self._mobile]
        )

    def describe(self, decisions: Sequence[Offers]) -> Scenes:
        owners = np.repeat(np.arange(len(decisions)), [len(each.rows) for each in decisions])
        measured = np.concatenate([each.rows for each in decisions])
        rows = measured.astype(np.float64)
        totals = np.stack([each.totals for each in decisions]).astype(np.float64)
        whole = dict(zip(_TOTALS, totals.T, strict=True))
        whole["person_load"] = whole["person_work"] / max(1, self._is_person.sum())
        whole["bound"] = np.maximum.reduce(
            [whole[name] for name in ("longest_tail", "heaviest_load", "person_load")]
        )
        own = dict(zip(_MEASURES, rows.T, strict=True))
        own |= {name: values[owners] for name, values in whole.items()}
        features = {name: own["duty"] == duty for name, duty in _DUTIES.items()}
        features |= dict(zip(DISPATCHING_RULES, _by_rule(measured).T, strict=True))
        halves = np.full((len(rows), len(_SCALED)), 2.0)
        halves[:, : len(_TIMES)] = np.outer(own["unit"], list(_TIMES.values()))
        scaled = squash(rows[:, _SCALED], halves).T
        features |= dict(zip((*_TIMES, *_COUNTS, *_COUNTS_OF_AGENTS), scaled, strict=True))
        features |= {name: own[name] / own["bound"] for name in _SHARES}
        features |= self._comparisons(own) | self._due_dates(own) | self._whole_plant(own)
        choices = scenes.by_decision(scenes.choice_rows(features, FEATURES), owners, len(decisions))
        return Scenes("plant", choices, self._resources(decisions, whole))

    def _comparisons(self, own: dict[str, Numbers]) -> dict[str, Numbers]:
        unit, bound, tail = own["unit"], own["bound"], own["tail"]
        path = own["ends"] + tail - (own["ticks"] - own["slower"])
        return {
            "fill": own["fill"] / PARTS,
            "slower_share": own["slower"] / np.maximum(1, own["ticks"]),
            "tail_share": tail / own["longest_tail"],
            "path": path / bound / 2,
            "path_room": squash(bound - path, 2 * unit),
            "station_room": squash(bound - own["finish"] - own["slower"], 2 * unit),
            "order_share": squash(own["order_work"], bound),
            "rank": squash(own["rank"], 5) * (own["slack"] < LATE),
            "tail_lead": squash(tail - own["rival_tail"], unit),
            "ticks_lead": squash(own["rival_ticks"] - own["ticks"], unit / 2),
            "coming_room": squash(bound - own["coming_tail"], 2 * unit),
            "coming_lead": squash(own["coming_tail"] - path, unit) * (own["rivals_coming"] > 0),
            "caller_lead": squash(own["caller_tail"] - path, unit) * (own["callers"] > 0),
            "lead_time": squash(own["help_in"] - own["approach"], unit / 2),
        }

    def _due_dates(self, own: dict[str, Numbers]) -> dict[str, Numbers]:
        has_due = own["slack"] < LATE
        usual = np.maximum(1, own["weights"] / np.maximum(1, own["pending"]))
        rate = own["urgency"] * own["unit"] / np.maximum(1, own["ticks"])
        return {
            "has_due": has_due & (own["duty"] != WAIT),
            "weight": squash(own["weight"], usual) * has_due,
            "slack_share": squash(own["slack"], 1 + own["tail"] / 2) * has_due,
            "urgency": squash(own["urgency"], usual),
            "urgency_rate": squash(rate, usual),
            "urgency_lead": (rate - own["rival_urgency"]) / (1 + rate + own["rival_urgency"]),
            "urgent_coming": squash(own["coming_delay"], usual / 2),
        }

    def _whole_plant(self, own: dict[str, Numbers]) -> dict[str, Numbers]:
        steps, stations = np.maximum(1, own["steps_left"]), np.sum(self._types == scenes.MACHINE)
        movers = max(1, (~self._is_person).sum() or len(self._is_person))
        return {
            "next_in": squash(own["next_in"], own["unit"] / 3),
            "steps_left": squash(steps, 4 * stations),
            "flexible": own["flexible_steps"] / steps,
            "crowding": squash(own["pending"], stations),
            "tail_bound": own["longest_tail"] / own["bound"],
            "person_bound": own["person_load"] / own["bound"],
            "trips": squash(own["trips_left"] * own["unit"] / movers, own["bound"]),
            "late_share": own["late"] / np.maximum(1, own["pending"]),
        }

    def _resources(self, decisions: Sequence[Offers], whole: dict[str, Numbers]) -> scenes.Features:
        columns = np.stack([each.stations for each in decisions], 1).T
        stations = dict(zip(fields_of(StationOutlook), columns, strict=True))
        agents = np.stack([each.agents_free_in for each in decisions])
        bound = whole["bound"][:, None]
        unit = whole["unit"][:, None]
        loads = [whole["person_load"][:, None] * self._is_person, stations["load"] / PARTS]
        return scenes.resource_rows(
            self._types,
            squash(np.hstack([agents, stations["free_in"]]), unit),
            np.hstack(loads) / bound,
            squash(np.hstack([0 * agents, stations["queue"] / PARTS]), 2 * unit),
        )

    def _make_workspace(self, orders: int, lots: int, parts: int) -> None:
        model = self._engine.model
        outlook = Outlook(
            piece_unit=self._piece_unit,
            prospects=zeroed(Prospect, parts + lots),
            active=[0] * (parts + lots),
            stations=zeroed(StationOutlook, len(model.plant.stations)),
            agents_free_in=[0] * len(model.agents),
            order_work=[0] * orders,
        )
        self._workspace = pack(
            Workspace(
                may_wait=self._may_wait,
                favourites=[WAIT] * len(self._rules),
                allocation=new_allocation(rule_named(self._allocator)),
                outlook=outlook,
                legal=[0] * (len(model.tasks) + MAX_LISTED),
                offered=[0] * MAX_OFFERS,
            )
        )
        packed = view(Workspace, self._workspace).outlook
        cells = cell_numbers(Workspace, self._workspace).outlook
        self._stations, self._free = cells_of(packed.stations), cells_of(packed.agents_free_in)
        self._favourites = cells_of(view(Workspace, self._workspace).favourites)
        self._totals = np.array([getattr(cells, name) for name in _TOTALS])
        self._sizes = orders, lots, parts

"""Adds up what holds each order over a run, and says in a sentence what held it most."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from taktline.compiled import pack, view
from taktline.engine import Engine, State
from taktline.engine.cut_offs import CutOffs
from taktline.engine.records.model import NONE
from taktline.engine.records.orders import name_of
from taktline.engine.records.plant_state import OrderStatus
from taktline.engine.records.state import LineState
from taktline.factory.durations import time_words
from taktline.factory.plant_schema import RouteStep
from taktline.factory.staffed_hours import role_words
from taktline.planning.prediction.holds import KINDS, Hold, find_holds
from taktline.planning.prediction.outages import Outages, kind_and_name
from taktline.planning.prediction.results import Cause
from taktline.planning.prediction.staffing import Staffing
from taktline.planning.prediction.turns import holds_in_turn

_CODE_BITS = 32
_FIXED = (Hold.RELEASE, Hold.WAIT, Hold.OUTSIDE)  # no plan can shorten them
_SAMPLES_KEPT = 256  # before they are added up


class CauseWatch:
    """Show it the states of one run in order of time. Each stands until the next."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._staffing = engine, Staffing(engine)
        self._workspace = pack(self._staffing.workspace())
        self.reset()

    def reset(self) -> None:
        nothing = np.empty(0, np.int64)
        self._now, self._codes, self._first_codes = 0, nothing, nothing
        # A key is an order's record and a code. The first keys are sorted, and each is there once.
        self._keys, self._ticks = [nothing], [nothing]
        self._lacked: dict[int, tuple[int, int]] = {}  # by order: the last stock, and how many
        self._state: State | None = None  # the last that it was shown
        self._outages: Outages | None = None  # in that state
        self._cut_offs: CutOffs | None = None

    def observe(self, state: State) -> None:
        line = view(LineState, state)
        if line.now > self._now and len(self._codes):
            slots = np.flatnonzero(self._codes != NONE)
            self._keys.append(slots << _CODE_BITS | self._codes[slots])
            self._ticks.append(np.full(len(slots), line.now - self._now))
            if len(self._keys) > _SAMPLES_KEPT:
                self._add_up()
        orders, before = line.plant.orders, self._codes
        if line.plant.admitted != NONE or line.plant.on_hold:
            codes = holds_in_turn(self._engine, state)
        else:
            codes, ranks = np.empty((2, len(orders)), np.int64)
            find_holds(self._engine.model_buffer, state, self._workspace, codes, ranks)
        self._now, self._codes, self._state = line.now, codes, state
        self._outages = self._cut_offs = None
        if not len(before):
            self._first_codes = codes
        is_new = codes != before if len(before) == len(codes) else True
        for slot in np.flatnonzero((codes == Hold.MATERIAL) & is_new).tolist():
            self._lacked[slot] = orders[slot].lacked_stocks[0], orders[slot].lacked_counts[0]

    def cause(self, slot: int, late_by: int | None) -> Cause:
        """What held the order in that record. `late_by` is None if it was never finished."""
        if late_by is None:
            return self._last_obstacle(slot)
        self._add_up()
        keys, ticks = self._keys[0], self._ticks[0]
        own = slice(*np.searchsorted(keys, [slot << _CODE_BITS, slot + 1 << _CODE_BITS]))
        codes = (keys[own] - (slot << _CODE_BITS)).tolist()
        waits = dict(zip(codes, ticks[own].tolist(), strict=True))
        work = waits.pop(Hold.WORK, 0)
        avoidable = {code: ticks for code, ticks in waits.items() if code % KINDS not in _FIXED}
        if sum(avoidable.values()) >= late_by:
            waits = avoidable  # it could have been on time in spite of the rest
        code = max(waits, key=waits.__getitem__, default=0)
        if not waits or (sum(waits.values()) < late_by and 4 * waits[code] < work):
            text = f"Its own work takes {self._time(work)}, which its due date leaves no room for."
            return Cause("work", "", text if work else "Its due date has passed.")
        kind, name, words = self._subject(slot, code)
        return Cause(kind, name, f"It waits {self._time(waits[code])} for {words}.")

    def causes(self, state: State) -> dict[int, Cause]:
        """Why each order is late or unfinished, by its id. `state` is the last of the run."""
        self.observe(state)
        found = {}
        for slot, order in enumerate(view(LineState, state).plant.orders):
            if order.status in (OrderStatus.OPEN, OrderStatus.PAUSED):
                found[order.id] = self.cause(slot, None)
            elif order.status == OrderStatus.FINISHED and order.ended_at > order.due:
                found[order.id] = self.cause(slot, order.ended_at - order.due)
        return found

    def obstacle_at_first(self, slot: int) -> Cause | None:
        """The machine that the order stood still for in the first state, if it was down."""
        code = int(self._first_codes[slot])
        return self._obstacle(slot, code) if code % KINDS == Hold.DOWN else None

    def _add_up(self) -> None:
        if len(self._keys) > 1:
            keys, places = np.unique(np.concatenate(self._keys), return_inverse=True)
            ticks = np.bincount(places, np.concatenate(self._ticks)).astype(np.int64)
            self._keys, self._ticks = [keys], [ticks]

    def _last_obstacle(self, slot: int) -> Cause:
        assert self._state is not None
        outages = self._outages = self._outages or Outages(self._engine, self._state)
        order, code = view(LineState, self._state).plant.orders[slot], int(self._codes[slot])
        hold, self._lacked[slot] = code % KINDS, (order.lacked_stocks[0], order.lacked_counts[0])
        cause = self._obstacle(slot, code)
        if hold in (Hold.PAUSED, Hold.PIN):
            return cause
        cut_offs = self._cut_offs = self._cut_offs or CutOffs(self._engine, self._state)
        if cut_off := cut_offs.of_order(slot):
            return Cause(cut_off.kind, cut_off.name, cut_off.why)
        if hold == Hold.ORDER:
            return cause
        if slot == view(LineState, self._state).plant.admitted:
            why = ["No way to finish it has been found.", *self._engine.explain(self._state)[:1]]
            return outages.of_stuck_floor() or Cause("condition", "", " ".join(why))
        role = self._staffing.roles[code // KINDS] if hold == Hold.NOBODY else None
        if needed := outages.of_order(slot) or (role and outages.of_role(*role)):
            return needed
        if hold in (Hold.MATERIAL, Hold.DOWN):
            return cause
        if cut_off := cut_offs.of_rest():
            return Cause(cut_off.kind, cut_off.name, f"{cause.why} {cut_off.why}")
        return replace(cause, why=f"{cause.why} {outages.in_words()}".strip())

    def _obstacle(self, slot: int, code: int) -> Cause:
        kind, name, words = self._subject(slot, code)
        if code == Hold.MATERIAL:
            stock, grains = self._lacked[slot]
            amount = self._engine.plant.measures[stock].words(grains)
            return Cause(kind, name, f"It lacks {amount} '{name}'.")
        few = "too few are" if words[0].isdigit() else "none is"
        sentences = {
            Hold.PAUSED: "It is paused.",
            Hold.PIN: "It is held." if code // KINDS else "It waits behind a pinned job.",
            Hold.ORDER: f"It waits behind {words}, which has no finish.",
            Hold.DOWN: f"Machine '{name}' is down.",
            Hold.NOBODY: f"It needs {words}, and {few} at work.",
            Hold.SHIFT: f"A step of it does not fit in the hours of shift '{name}'.",
        }
        return Cause(
            kind, name, sentences.get(Hold(code % KINDS), f"It is stuck, waiting for {words}.")
        )

    def _subject(self, slot: int, code: int) -> tuple[str, str, str]:
        """Its kind, its name, and words that follow "It waits for"."""
        plant, (subject, hold) = self._engine.plant, divmod(code, KINDS)
        if hold in (Hold.MACHINE, Hold.DOWN):
            name, is_machine = plant.names.stations[subject], subject < len(plant.factory.machines)
            words = f"machine '{name}'" if is_machine else f"a bench at '{name}'"
            return "machine", name, words + " to be repaired" * (hold == Hold.DOWN)
        if hold in (Hold.SKILL, Hold.NOBODY):
            need, count = self._staffing.roles[subject]
            return "skill", need.skill or need.type or "", role_words(need, count)
        if hold in (Hold.MAX_WAIT, Hold.WAIT, Hold.OUTSIDE):
            return self._of_step(Hold(hold), self._staffing.steps[subject])
        if hold == Hold.TOOL:
            name = list(plant.factory.agents)[subject]
            return "tool", name, f"the tool '{name}'"
        if hold == Hold.ABSENCE:
            name = [*plant.agent_names, *plant.factory.machines][subject]
            return "absence", name, f"'{name}' to be back from a planned absence"
        if hold == Hold.DELIVERY:
            name = plant.stock_names[subject]
            return "material", name, f"the promised delivery of '{name}'"
        if hold == Hold.SHIFT:
            name = list(plant.factory.shifts)[subject]
            return "shift", name, f"the hours of shift '{name}'"
        if hold == Hold.MATERIAL:
            name = plant.stock_names[self._lacked[slot][0]]
            return "material", name, f"a delivery of '{name}'"
        if hold == Hold.ORDER:
            assert self._state is not None
            name = name_of(view(LineState, self._state).plant.orders[subject])
            return "order", name, f"order '{name}'"
        if hold == Hold.OUT:
            agent = self._engine.crew[subject]
            return *kind_and_name(agent), f"'{agent.name}' to be back in service"
        words = {
            Hold.TRANSPORT: "someone to carry its parts",
            Hold.RELEASE: "its release",
            Hold.PAUSED: "someone to resume it",
            Hold.PIN: "its hold to end" if subject else "a job that is pinned before it",
        }.get(Hold(hold), "a step's condition or subassemblies")
        return Hold(hold).name.lower(), "", words

    def _of_step(self, hold: Hold, step: RouteStep) -> tuple[str, str, str]:
        if hold == Hold.WAIT:
            return "wait", step.step, f"the least wait after step '{step.step}'"
        if hold == Hold.MAX_WAIT:
            most = f"the most wait of {self._time(step.max_wait or 0)} after step '{step.step}'"
            return "max_wait", step.step, f"a time at which {most} can be kept"
        if isinstance(step.outside, str):
            return "outside", step.outside, f"step '{step.step}', which '{step.outside}' does"
        return "outside", step.step, f"step '{step.step}', which is done outside"

    def _time(self, ticks: int) -> str:
        return time_words(ticks * self._engine.factory.tick_seconds)

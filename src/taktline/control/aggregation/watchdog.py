"""What the aggregator tells the operator."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from shlex import quote

from taktline.amounts import amount_words
from taktline.control.aggregation import leftovers
from taktline.control.aggregation.aggregator import Aggregator
from taktline.control.aggregation.holds import HANDED_OVER
from taktline.control.records import (
    AWAY_HOLD,
    ERRAND_HOLD,
    LOAD_HOLD,
    NO_EMERGENCY_STOP,
    STRANDED_HOLD,
    Alert,
    Command,
    FactoryState,
    LooseEnds,
    Problem,
    StrandedCarrier,
)
from taktline.control.wall_clock import STEP_ALERT_SECONDS
from taktline.factory import Factory
from taktline.orders import Order

PATIENCE_SECONDS = 10.0  # with a silent planner, and with a silent clock
_LINGER_SECONDS = 30.0  # an alert about a passing event stays this long
_RESTORED_SECONDS = 600.0
_OVERDUE_SECONDS = 60.0  # beyond twice a command's usual time
_LOT_SLACK = 0.25  # of its time, since many pieces together vary less than one does
_ROUTINE_HOLDS = ("break", "battery", HANDED_OVER, ERRAND_HOLD, AWAY_HOLD)
_CARRIER_HOLDS = (LOAD_HOLD, STRANDED_HOLD)  # the carrier's own alert tells of these


class Watchdog:
    def __init__(self, aggregator: Aggregator, steady: float) -> None:
        self._aggregator = aggregator
        self._answered_at = self._ticked_at = self._unblocked_at = steady
        self._seen = (0, 0, 0)  # assignments, time and jumps
        self._passing: dict[str, tuple[Alert, float]] = {}

    def alerts(self, state: FactoryState, steady: float) -> list[Alert]:
        """Call it after every step."""
        self._watch(state, steady)
        passing = [alert for alert, until in self._passing.values() if steady < until]
        ends, factory = self._aggregator.loose_ends(), self._aggregator.engine.factory
        return [
            *self._stoppages(state, steady, ends.blocking),
            *(_stranded(carrier, factory, ends.blocking) for carrier in ends.carriers),
            *_leftovers(ends),
            *_shortages(self._aggregator.open_orders()),
            *self._aggregator.overdue_arrivals(),
            *self._aggregator.pins.alerts(),
            *map(_problem, ends.problems),
            *_left_open(ends, self._aggregator),
            *_holds(state, ends),
            *_overdue(state, self._aggregator, ends.off_shift),
            *self._aggregator.drift.alerts(),
            *passing,
        ]

    def _watch(self, state: FactoryState, steady: float) -> None:
        aggregator = self._aggregator
        seen = (aggregator.counters["assignments_accepted"], state.stamp, aggregator.clock.jumps)
        answered, ticked, jumped = (new != old for new, old in zip(seen, self._seen, strict=True))
        self._seen = seen
        if answered or not state.deciding:
            self._answered_at = steady
        if not (state.queue and aggregator.is_clearing_up):
            self._unblocked_at = steady
        if ticked:
            self._ticked_at = steady
        if jumped:
            text = "The clock jumped back. The order keeps its own time."
            advice = "If this recurs, make sure that only one node publishes /clock."
            self._passing["jump"] = Alert("clock jump", text, advice), steady + _LINGER_SECONDS
        if aggregator.journal.restored:
            aggregator.journal.restored = False
            text = "The journal is a backup, and knows nothing of the work done since it was made."
            advice = "Compare the floor with this page. If they differ, cancel the order."
            self._passing["restored"] = Alert("restored", text, advice), steady + _RESTORED_SECONDS
        if alert := aggregator.clock.while_down:
            aggregator.clock.while_down = None
            self._passing["down"] = alert, steady + STEP_ALERT_SECONDS
        for event in aggregator.ignored_events[-1:]:
            what = f"kind {event.kind!r:.40}, actor {event.actor!r:.60}"
            text = f"An event was ignored: {what}, command {event.command_id!r:.40}."
            advice = "Check the sender's kinds, names, ids and counts against the factory file."
            self._passing["event"] = Alert("bad event", text, advice), steady + _LINGER_SECONDS

    def _stoppages(self, state: FactoryState, steady: float, blocking: bool) -> Iterator[Alert]:
        """Leftovers and stranded carriers have alerts of their own."""
        is_stranded = any(STRANDED_HOLD in agent.holds for agent in state.agents)
        if fault := self._aggregator.fault:
            yield Alert(
                "journal", f"Dispatch has stopped. {fault.problem}", fault.advice, error=True
            )
        elif state.stand_clear:
            text = f"Robots stand clear, and no task starts. {NO_EMERGENCY_STOP}"
            advice = "Resume when the floor is safe: on the page, or with `taktline robot resume`."
            yield Alert("stand clear", text, advice, error=True)
        elif state.why_stuck and not (blocking or is_stranded):
            text = f"No order can go on. {' '.join(state.why_stuck[:3])}"
            advice = "Supply what is lacking, return what is out of service, or cancel the order."
            yield Alert("stuck", text, advice, error=True)
        elif steady - self._answered_at > PATIENCE_SECONDS:
            advice = "Check that ebq_planner and sap_allocator run, with this factory and crew."
            yield Alert("planner", "A task could start, but none is assigned.", advice, error=True)
        elif steady - self._ticked_at > PATIENCE_SECONDS:
            advice = "Play the simulator, or set use_sim_time to false if there is none."
            yield Alert("clock", "The clock stands still, so production does too.", advice)
        elif steady - self._unblocked_at > PATIENCE_SECONDS and state.commands:
            command = state.commands[0]
            text = f"The next order waits for {command.actor}: {command.say}."
            advice = f"If that does not end, take {command.actor} out of service."
            yield Alert("next order", text, advice, command.actor)


def _stranded(carrier: StrandedCarrier, factory: Factory, blocking: bool) -> Alert:
    name, holder, area = carrier.name, carrier.holder, carrier.nearest_area
    label = factory.area_label(area)
    pose = "at ({:.1f}, {:.1f})".format(*carrier.last_pose) if carrier.last_pose else ""
    seen = f"last seen {pose or f'in or leaving {label}'}"
    say_where = f"say so on the map, or with `taktline carrier place {quote(name)} {quote(area)}`"
    if carrier.on_hitch:
        text = f"{name} is still with {holder}, which has stopped, {seen}. Nobody is sent for it."
        advice = f"Return {holder}, which then carries on with it. "
        advice += f"Or take it to an area (the nearest is {label}), and {say_where}."
    else:
        text = f"The place of {name} is unknown. It was {seen}, with {holder}. "
        text += "Nobody is sent for it."
        advice = f"Find it, take it to an area (the nearest is {label}), and {say_where}. "
        advice += f"If {holder} has it, say that instead."
    advice += " No order begins until it is down." * blocking
    return Alert(f"{name} stranded", text, advice, name, error=True)


def _shortages(orders: Iterable[Order]) -> Iterator[Alert]:
    lacking: dict[tuple[str, str], float] = defaultdict(int)  # by stock and unit
    short = [order for order in orders if order.lacks]
    for order in short:
        for stock, amount in order.lacks.items():
            lacking[stock, order.units.get(stock, "")] += amount
    if short:
        who = f"Order '{short[0].name}' lacks" if len(short) == 1 else f"{len(short)} orders lack"
        worst = sorted(lacking.items(), key=lambda lack: -lack[1])[:5]
        what = ", ".join(f"{amount_words(n, unit)} '{stock}'" for (stock, unit), n in worst)
        advice = "Enter a delivery or a count. What has its material goes on meanwhile."
        yield Alert("material", f"{who} {what}{' and more' * (len(lacking) > 5)}.", advice)


def _leftovers(ends: LooseEnds) -> Iterator[Alert]:
    if ends.leftovers:
        names = list(dict.fromkeys(each.order or str(ends.order_id) for each in ends.leftovers))
        who = f"Order '{names[0]}' has" if len(names) == 1 else "Ended orders have"
        text = f"{who} left this on the floor: {leftovers.in_words(ends.leftovers)}."
        why = "No order begins until it is gone" if ends.blocking else "Other parts are sent there"
        advice = f"{why}. Clear it away, and confirm that on the supervisor page or with "
        yield Alert("leftovers", text, advice + "`taktline order clear`.")


def _problem(problem: Problem) -> Alert:
    advice = "Deal with it. " + "If a part is not as recorded, correct it. " * bool(problem.parts)
    advice += "Then settle it on the supervisor page, or with `taktline problem`."
    return Alert(f"problem {problem.key}", problem.say, advice, problem.machine or problem.by)


def _left_open(ends: LooseEnds, aggregator: Aggregator) -> Iterator[Alert]:
    for command in ends.off_shift:
        person = command.actor
        text = f"{person} is off shift or away, with this still open: {command.say}."
        advice = (
            "Hand it over, or confirm it if it is done. Until then it holds its parts and place."
        )
        yield Alert(f"{person} off shift", text, advice, person)
    for machine, part in aggregator.blocked_machines():
        text = f"{machine} is blocked by {part}, and nobody who can take that step over is at work."
        advice = "Call someone in, or take the part out and say where it waits."
        yield Alert(f"{machine} blocked", text, advice, machine)


def _holds(state: FactoryState, ends: LooseEnds) -> Iterator[Alert]:
    loaded = {carrier.holder for carrier in ends.carriers}
    reported = {(actor, "problem") for each in ends.problems for actor in (each.by, each.machine)}
    for actor in (*state.agents, *state.machines):
        for reason, detail in zip(actor.holds, actor.hold_details, strict=True):
            if reason in (*_ROUTINE_HOLDS, *_CARRIER_HOLDS) or (actor.name, reason) in reported:
                continue
            text = f"{actor.name} is out of service ({reason}). {detail}".strip()
            handed_on = actor.kind != "machine" and actor.name not in loaded
            advice = "The work is handed on. " * handed_on
            advice += f"Return {actor.name} to service when ready."
            advice += " Say until when, or orders that need it have no finish." * (not actor.until)
            yield Alert(f"{actor.name} {reason}", text, advice, actor.name)


def _overdue(
    state: FactoryState, aggregator: Aggregator, left_open: Sequence[Command]
) -> Iterator[Alert]:
    """Time off shift counts neither for what a command may take, nor for what it has taken."""
    grace, on_shift = _OVERDUE_SECONDS * 1e9 / state.tick_ns, aggregator.ticks_on_shift
    for command in state.commands:
        if (
            state.tick <= command.due + grace
            or command in left_open
            or aggregator.is_held_up(command)
        ):
            continue
        usual = on_shift(command, command.due) * (1 + max(_LOT_SLACK, 1 / max(1, command.pieces)))
        if on_shift(command, state.tick) > usual + grace:
            text = f"{command.actor} is long overdue with: {command.say}."
            advice = f"Have the step confirmed, or take {command.actor} out of service."
            yield Alert(f"{command.actor} overdue", text, advice, command.actor)

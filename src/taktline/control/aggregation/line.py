"""The engine's state as the floor drives it, and all that changes it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from taktline.control.aggregation import published_state as display
from taktline.control.aggregation import timeline
from taktline.control.aggregation.commands import Commands
from taktline.control.aggregation.overdue import DeadlineWatch
from taktline.control.aggregation.recent_past import Counts, Done, Input, RecentPast
from taktline.control.aggregation.state_views import StateViews
from taktline.control.records import Actor, Command
from taktline.control.shop_state import Entries, Reissue, ShopState
from taktline.engine import Activity, Engine, Start, State, Status, corrections
from taktline.engine.views.plant import PartEvent

if TYPE_CHECKING:
    from taktline.control.aggregation.detour_table import DetourTable

# After a long absence the rest of the way is one step, whose spans are less exact.
_MAX_CATCH_UP_STEPS = 2000


class Line:
    def __init__(self, engine: Engine, shop: ShopState, state: State, events_seen: int = 0) -> None:
        self.engine, self.shop, self.state = engine, shop, state
        self.status = Status.RUNNING
        self.agents: list[Actor] = []
        self.machines: list[Actor] = []
        self.poses: Mapping[str, Sequence[float]] = {}  # the latest of each agent
        self.detours: Sequence[int] = ()  # the engine's, as they are published
        self.ways: DetourTable | None = None
        self.last_checked = 0  # the serial up to which trips have been checked against those
        self.entries = Entries()  # for the journal's next commit
        self.part_events: list[PartEvent] = []  # until the ledger has read them
        self.past, self.events_seen, self.views = RecentPast(), events_seen, StateViews(engine)
        self.commands = Commands(engine, shop, self.past)
        self.people, self.deadlines = self.commands.people, DeadlineWatch(engine)
        # It is kept until `clear_floor`, and so outlasts the order's end in the book.
        self.admitted = engine.book.admitted(state)
        self._numbers = {name: index for index, name in enumerate(engine.agent_names)}
        self.refresh()

    @property
    def tick(self) -> int:
        return self.engine.now(self.state)

    @property
    def unix_ns(self) -> int:
        """The date at which this tick began."""
        return self.shop.began_at_ns + self.tick * self.shop.tick_ns

    @property
    def next_tick(self) -> int | None:
        """When the model next acts with no report."""
        ticks = (
            self.engine.next_tick(self.state),
            *(work.due for work in self.commands.interruptible),
        )
        return min((tick for tick in ticks if tick is not None), default=None)

    def apply(self, change: Callable[[Line], object]) -> bool:
        """Every change to the engine's state goes through here, so that it can be played again.

        One that gives False has found no place, and has changed nothing.
        """
        self.past.prepare(self.state, self.events_seen, self.shop.claims)
        applied = change(self) is not False
        if applied:
            self.past.add(Input(self.tick, change))
        return applied

    def adopt(self, other: Line, done_before: str = "") -> None:
        """Carries on from a corrected state, in which that person does again what they began."""
        self.state, self.status, self.events_seen = other.state, other.status, other.events_seen
        self.shop.claims = other.shop.claims
        self.refresh_all()
        again = [command.id for command in self.commands.listed if command.actor == done_before]
        self.commands.stopwatch.interrupt(again)

    def refresh_all(self) -> None:
        """Reads everything anew, since `refresh` notices changes only in a job's first part."""
        self.views = StateViews(self.engine)
        self.refresh()

    def wait(self) -> bool:
        """Starts nothing for now. False if there is nothing to wait for."""
        if can_wait := self.engine.can_wait(self.state):
            self.engine.wait(self.state)
        return can_wait

    def begin(self, start: Start) -> None:
        """Begins afresh, with no orders and the file's stock. The ticks go on where they were."""
        shop, engine = self.shop, self.engine
        self.state = engine.reset(start, floor=True, orders=[], began_at=shop.date(0), endless=True)
        engine.advance(self.state, shop.tick)
        self.events_seen, self.admitted, shop.runs = 0, None, shop.runs + 1
        self.last_checked = 0
        shop.errands, shop.stranded, shop.open_spans, shop.busy_ticks = {}, {}, {}, {}
        shop.reissued, shop.claims = {}, {}
        self.agents, self.machines, self.commands.interruptible = [], [], []
        self.apply_all_holds()

    def admit(self) -> bool:
        """Gives the floor to the next order, if one waits for it and the last has been cleared."""
        is_clear = not (self.admitted or self.shop.errands or self.shop.leftovers)
        if admitted := is_clear and self.engine.book.admit(self.state):
            self.admitted = self.engine.book.admitted(self.state)
            self.past.clear()
        return admitted

    def clear_floor(self) -> None:
        """Calls an ended order's work off, except that whoever has a load sees it safely down."""
        views = self.engine.agents(self.state)
        for index, view in enumerate(views):
            activity, own_id = view.activity, self.commands.id_of(f"end{self.admitted}-{index}")
            if activity and activity.id and activity.carrier and activity.kind != "work":
                self.shop.errands[view.name] = display.command_of(
                    *self.commands.as_issued(activity)
                )
            elif view.load:
                here = Command(own_id, "", view.name, view.task or "", area=view.area or "")
                self.shop.errands[view.name] = self._put_down(replace(here, carrier=view.load))
        self.engine.book.clear_floor(self.state)
        self.admitted, self.shop.reissued, self.shop.claims = None, {}, {}
        self.past.clear()
        self.refresh()

    def advance(self, tick: int) -> None:
        """Runs the model up to that tick, stopping wherever a command or a span may change."""
        for steps_left in range(_MAX_CATCH_UP_STEPS, -1, -1):
            due = self.next_tick
            asked = self.status == Status.DECIDE  # and a decision stays due until it is answered
            stop = tick if due is None or not steps_left else max(due, self.tick + asked)
            before = self.tick
            for work in self.commands.interruptible:
                if work.due <= min(stop, tick):
                    self.engine.finish(self.state, work.id, work.due)
            self.status = self.engine.advance(self.state, max(before, min(stop, tick)))
            timeline.count_busy(self.shop, self.agents + self.machines, self.tick - before)
            more_now = self.refresh()
            if self.status == Status.FINISHED or (self.tick >= tick and not more_now):
                return
            if self.status == Status.STUCK and self.tick == before:
                return

    def catch_up(self, tick: int) -> None:
        """Lets the reports so far take effect, those that count for the coming tick too."""
        self.advance(max(self.tick, tick))

    def refresh(self) -> bool:
        """Reads the state anew. True if the model has just been given something that ends now."""
        engine, shop = self.engine, self.shop
        self.views.update(self.state)
        self.deadlines.look(self.state)
        ends_now = self.commands.read(self.views, self.state)
        actors = self.views.shown(shop)
        self.agents = display.with_loads(actors[: len(engine.crew)], shop)
        self.machines = actors[len(engine.crew) :]
        began = engine.operation_starts(self.state)
        self.entries.spans += timeline.follow(
            shop, self.agents + self.machines, self.views, self.tick, began, self.admitted or 0
        )
        events = self.skip_part_events()
        self.part_events += events
        self.past.see(events)
        return ends_now

    def skip_part_events(self) -> list[PartEvent]:
        """Gives those that are new, which then count as seen."""
        events, self.events_seen = self.engine.plant.history(self.state, self.events_seen)
        return events

    def finish(
        self, command_id: str, tick: int, timed: bool = True, counts: Counts | None = None
    ) -> None:
        """Ends a command that stands. Without `timed`, nobody knows when it really ended."""
        if (activity := self.commands.open.get(command_id)) is None:
            self._end_errand(str(self.commands.doer(command_id)))
            return
        timing = self.commands.close(command_id, timed and not _puts_aside(activity), counts)
        self.entries.timings.append(timing._replace(order_id=self.admitted or timing.order_id))
        self.past.prepare(self.state, self.events_seen, self.shop.claims)
        self.end_activity(activity, tick, counts)
        self.past.add(Input(self.tick, report=Done(command_id, activity, tick, counts)))

    def end_activity(self, activity: Activity, tick: int, counts: Counts | None) -> None:
        if counts:
            corrections.report_pieces(self.engine, self.state, activity.id, *counts)
        if _puts_aside(activity):
            corrections.put_aside(self.engine, self.state, activity.verdicts)
        self.engine.finish(self.state, activity.id, tick)

    def apply_holds(self, actor: str, area: str = "") -> None:
        """Takes an actor with no carrier out of service or returns it, as its holds now say."""
        shop, engine, holds = self.shop, self.engine, self.shop.holds[actor]
        at_once, until = any(hold.at_once for hold in holds.values()), shop.back_at(actor)
        back_at = max(1, -((shop.origin_ns - until) // shop.tick_ns)) if until else None
        if actor not in self._numbers and holds:
            self.apply(partial(_stop_machine, actor, back_at))
        elif actor not in self._numbers:
            self.apply(lambda line: engine.restart_machine(line.state, actor))
        elif holds:
            how = partial(engine.withdraw, at_once=at_once, area=area, back_at=back_at)
            self.apply(lambda line: how(line.state, self._numbers[actor]))
        else:
            self.apply(lambda line: engine.restore(line.state, self._numbers[actor]))

    def apply_all_holds(self) -> None:
        """Tells a fresh state who is out of service."""
        for actor in (name for name in self.shop.holds if name not in self.shop.stranded):
            self.apply_holds(actor)
        self.past.clear()

    def hand_on(self, agent: str) -> None:
        """Takes the agent off its task or errand, and leaves it out of service."""
        self.shop.errands.pop(agent, None)
        self.engine.withdraw(self.state, self._numbers[agent])

    def reissue(self, agent: str) -> None:
        """Gives the command that was called off again. No id is used twice."""
        shop, again = self.shop, f"-again{self.shop.revision}"
        if errand := shop.errands.get(agent):
            shop.errands[agent] = replace(errand, id=errand.id.partition("-again")[0] + again)
        elif activity := self._activity_of(agent):
            first_id = self.commands.id_of(activity.id)
            shop.reissued[agent] = Reissue(first_id, first_id + again, self.tick)

    def end_pick_up(self, agent: str) -> None:
        """Ends a pick-up that took effect, although it was called off."""
        if errand := self.shop.errands.get(agent):
            if errand.kind == "pick_up":
                self._end_errand(agent)
        elif (activity := self._activity_of(agent)) and activity.kind == "pick_up":
            self.engine.finish(self.state, activity.id)
            self.advance(self.tick)

    def relocate(self, agent: str, area: str) -> bool:
        """False if it has something to do, or never visits that area."""
        if agent not in self._numbers or agent in self.shop.errands:
            return False
        number = self._numbers[agent]
        return self.apply(lambda line: line.engine.relocate(line.state, number, area))

    def _activity_of(self, agent: str) -> Activity | None:
        return self.engine.agents(self.state, [self._numbers[agent]])[0].activity

    def _end_errand(self, agent: str) -> None:
        errand = self.shop.errands.pop(agent)
        for moved in (agent, errand.carrier):
            self.relocate(moved, errand.area)
        if errand.kind != "put_down":
            self.shop.errands[agent] = self._put_down(errand)

    def _put_down(self, after: Command) -> Command:
        say = f"Put down {after.carrier.replace('_', ' ')}"
        changes = {"origin": after.area, "say": say, "started": self.tick, "due": self.tick}
        return replace(after, id=f"{after.id}-down", kind="put_down", **changes)  # type: ignore[arg-type]


def _puts_aside(activity: Activity) -> bool:
    return activity.cue == "load" and activity.kind == "work" and bool(activity.verdicts)


def _stop_machine(machine: str, back_at: int | None, line: Line) -> None:
    line.engine.stop_machine(line.state, machine, back_at)
    corrections.clear_machine(line.engine, line.state, machine)

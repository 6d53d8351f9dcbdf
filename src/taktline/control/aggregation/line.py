"""The production line as the floor drives it: the engine's state, and all that changes it."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from taktline.control.aggregation import published_state as display
from taktline.control.aggregation import timeline
from taktline.control.aggregation.commands import Commands
from taktline.control.aggregation.recent_past import Change, Input, RecentPast
from taktline.control.aggregation.sight import Sight
from taktline.control.plant_records import OrderSpan
from taktline.control.records import Actor, Command
from taktline.control.shop_state import Reissue, ShopState
from taktline.engine import Activity, Engine, Start, State, Status
from taktline.engine.fatigue import set_tiredness, tiredness
from taktline.engine.plant import corrections
from taktline.engine.plant.views import PartEvent
from taktline.engine.views import AgentView, MachineView

# After a long absence the rest of the way is one step, whose spans are less exact.
_MAX_CATCH_UP_STEPS = 2000


def places_at(engine: Engine, start: Start) -> dict[str, str]:
    return {view.name: view.area for view in engine.agents(engine.reset(start)) if view.area}


class Line:
    """Between a line's orders the engine stands still, and only loads in hand are put down."""

    def __init__(self, engine: Engine, shop: ShopState, state: State, events_seen: int = 0) -> None:
        self.engine, self.shop, self.state = engine, shop, state
        self.status = Status.RUNNING
        self.agents: list[Actor] = []
        self.machines: list[Actor] = []
        self.ended_spans: list[OrderSpan] = []  # for the journal to take
        self.part_events: list[PartEvent] = []  # likewise
        self.past, self.events_seen, self.sight = RecentPast(), events_seen, Sight(engine)
        self.commands = Commands(engine, shop, self.past)
        self.people = self.commands.people
        self._numbers = {name: index for index, name in enumerate(engine.agent_names)}
        self.look()

    @property
    def tick(self) -> int:
        return self.engine.now(self.state)

    @property
    def next_tick(self) -> int | None:
        """When the model next acts with no report."""
        ticks = (
            self.engine.next_tick(self.state),
            *(work.due for work in self.commands.interruptible),
        )
        return min((tick for tick in ticks if tick is not None), default=None)

    def apply(self, change: Change) -> bool:
        """Every change to the engine's state goes through here, so that it can be played again.

        One that gives False has found no place, and has changed nothing.
        """
        self.past.prepare(self)
        applied = change(self) is not False
        if applied:
            self.past.add(Input(self.tick, change))
        return applied

    def adopt(self, other: Line, done_before: str = "") -> None:
        """Carries on from a corrected state, in which that person does again what they began."""
        self.state, self.status, self.events_seen = other.state, other.status, other.events_seen
        self.shop.claims = other.shop.claims
        self.look_again()
        again = [command.id for command in self.commands.listed if command.actor == done_before]
        self.commands.stopwatch.interrupt(again)

    def look_again(self) -> None:
        """After a change that may hide in a job's further parts."""
        self.sight = Sight(self.engine)
        self.look()

    def wait(self) -> bool:
        """Starts nothing for now. False if there is nothing to wait for."""
        if can_wait := self.engine.can_wait(self.state):
            self.engine.wait(self.state)
        return can_wait

    def place_crew(self, start: Start) -> None:
        self.shop.places = places_at(self.engine, start)
        self.shop.errands, self.shop.stranded = {}, {}

    def begin(self, products: int, ticks_since_last: int = 0) -> None:
        """Begins an order with everyone where they stand, and as tired as the last left them."""
        state = self.engine.reset(self._places(), products, floor=True)
        levels = {name: each.level for name, each in tiredness(self.engine, self.state).items()}
        set_tiredness(self.engine, state, levels)
        self._begin(state)

    def begin_plant(self) -> None:
        """Begins a plant with no orders and the file's stock. Its ticks go on where they were."""
        plant = self.shop.plant
        assert plant
        state = self.engine.reset(
            self._places(), floor=True, orders=[], began_at=plant.date(0), endless=True
        )
        self.engine.advance(state, plant.tick)
        self._begin(state)

    def end(self) -> None:
        """Calls everything off, except that whoever has a load sees it safely down."""
        views = self.engine.agents(self.state)
        self.shop.places = {view.name: view.area for view in views if view.area}
        self.past.clear()
        for index, view in enumerate(views):
            activity, own_id = view.activity, self.commands.id_of(f"end{index}")
            if activity and activity.id and activity.carrier and activity.kind != "work":
                self.shop.errands[view.name] = display.command_of(
                    *self.commands.as_issued(activity)
                )
            elif view.load:
                here = Command(own_id, "", view.name, view.task or "", area=view.area or "")
                self.shop.errands[view.name] = self._put_down(replace(here, carrier=view.load))
        self.ended_spans += timeline.follow(self.shop, [], self.tick)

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
            more_now = self.look()
            if self.status == Status.FINISHED or (self.tick >= tick and not more_now):
                return
            if self.status == Status.STUCK and self.tick == before:
                return

    def catch_up(self, tick: int) -> None:
        """Lets the reports so far take effect, those that count for the coming tick too."""
        if self.shop.under_way:
            self.advance(max(self.tick, tick))
        else:
            self.look()

    def look(self) -> bool:
        """Reads the state anew. True if the model has just been given something that ends now."""
        engine, shop = self.engine, self.shop
        if not shop.under_way:
            self.commands.keep_errands()
            self.agents = [
                display.between_orders(shop, a.name, a.type, a.kind) for a in engine.crew
            ]
            self.machines = [
                display.between_orders(shop, name, "", "machine")
                for name in engine.factory.machines
            ]
            self.agents = display.with_stranded(self.agents, shop)
            return False
        self.sight.update(self.state)
        views: list[AgentView | MachineView] = [
            *self.sight.agents.values(),
            *self.sight.machines.values(),
        ]
        ends_now = self.commands.read(self.sight, self.state)
        actors = self.sight.shown(shop)
        self.agents = display.with_stranded(actors[: len(engine.crew)], shop)
        self.machines = actors[len(engine.crew) :]
        began = engine.operation_starts(self.state)
        parts = {view.name: view.parts[0] for view in views if view.parts}
        self.ended_spans += timeline.follow(
            shop, self.agents + self.machines, self.tick, began, parts
        )
        events = self.skip_part_events()
        self.part_events += events
        self.past.see(events)
        return ends_now

    def skip_part_events(self) -> list[PartEvent]:
        """Gives those that are new, which then count as seen."""
        if not self.engine.is_plant:
            return []
        events, self.events_seen = self.engine.plant.history(self.state, self.events_seen)
        return events

    def finish(self, command_id: str, tick: int, timed: bool = True) -> None:
        """Ends a command that stands. Without `timed`, nobody knows when it really ended."""
        if (activity := self.commands.open.get(command_id)) is None:
            self._end_errand(str(self.commands.doer(command_id)))
            return
        self.commands.close(command_id, timed and not _puts_aside(activity))
        self.past.prepare(self)
        self.end_activity(activity, tick)
        self.past.add(Input(self.tick, report=(command_id, activity, tick)))

    def end_activity(self, activity: Activity, tick: int) -> None:
        if _puts_aside(activity):
            corrections.put_aside(self.engine, self.state, activity.verdicts)
        self.engine.finish(self.state, activity.id, tick)

    def apply_holds(self, actor: str, area: str = "") -> None:
        """Takes an actor with no carrier out of service or returns it, as its holds now say."""
        shop, engine, holds = self.shop, self.engine, self.shop.holds[actor]
        at_once, until = any(hold.at_once for hold in holds.values()), shop.back_at(actor)
        tick_ns = round(engine.factory.tick_seconds * 1e9)
        back_at = max(1, -((shop.origin_ns - until) // tick_ns)) if until else None
        if not shop.under_way:
            if at_once:
                self.relocate(actor, area)
        elif actor not in self._numbers and holds:
            self.apply(partial(_stop_machine, actor, back_at))
        elif actor not in self._numbers:
            self.apply(lambda line: engine.restart_machine(line.state, actor))
        elif holds:
            how = partial(engine.withdraw, at_once=at_once, area=area, back_at=back_at)
            self.apply(lambda line: how(line.state, self._numbers[actor]))
        else:
            self.apply(lambda line: engine.restore(line.state, self._numbers[actor]))

    def hand_on(self, agent: str) -> None:
        """Takes the agent off its task or errand, and leaves it out of service."""
        if self.shop.under_way:
            self.engine.withdraw(self.state, self._numbers[agent])
        else:
            del self.shop.errands[agent]

    def reissue(self, agent: str) -> None:
        """Gives the command that was called off again. No id is used twice."""
        shop, again = self.shop, f"-again{self.shop.revision}"
        if not shop.under_way:
            errand = shop.errands[agent]
            shop.errands[agent] = replace(errand, id=errand.id.partition("-again")[0] + again)
        elif activity := self._activity_of(agent):
            first_id = self.commands.id_of(activity.id)
            shop.reissued[agent] = Reissue(first_id, first_id + again, self.tick)

    def end_pick_up(self, agent: str) -> None:
        """For a pick-up that took effect, although it was called off."""
        if not self.shop.under_way:
            if self.shop.errands[agent].kind == "pick_up":
                self._end_errand(agent)
        elif (activity := self._activity_of(agent)) and activity.kind == "pick_up":
            self.engine.finish(self.state, activity.id)
            self.advance(self.tick)

    def relocate(self, agent: str, area: str) -> bool:
        """False if it has something to do, or never visits that area."""
        if agent not in self._numbers:
            return False
        if self.shop.under_way:
            number = self._numbers[agent]
            return self.apply(lambda line: line.engine.relocate(line.state, number, area))
        visited = self.engine.visited[self.engine.crew[self._numbers[agent]].type]
        if possible := agent not in self.shop.errands and area in visited:
            self.shop.places[agent] = area
        return possible

    def _places(self) -> Start:
        start: dict[str, list[int | str]] = {}
        for agent in self.engine.crew:
            if agent.name in self.shop.places:
                start.setdefault(agent.type, []).append(self.shop.places[agent.name])
        return start

    def _begin(self, state: State) -> None:
        self.state, self.events_seen = state, 0
        self.past.clear()
        self.shop.runs += 1
        self.shop.open_spans, self.shop.busy_ticks = {}, {}
        self.shop.reissued, self.shop.claims = {}, {}
        self.agents, self.machines, self.commands.interruptible = [], [], []
        for actor in self.shop.holds:
            self.apply_holds(actor)

    def _activity_of(self, agent: str) -> Activity | None:
        return self.engine.agents(self.state, [self._numbers[agent]])[0].activity

    def _end_errand(self, agent: str) -> None:
        errand = self.shop.errands.pop(agent)
        self.shop.places |= {agent: errand.area, errand.carrier: errand.area}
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
    if line.engine.is_plant:
        corrections.clear_machine(line.engine, line.state, machine)

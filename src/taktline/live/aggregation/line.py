"""The production line as the floor drives it: the engine's state, and the commands it gives."""

from __future__ import annotations

from dataclasses import replace

from taktline.engine import Activity, Engine, Start, State, Status
from taktline.live.aggregation import published_state as display
from taktline.live.aggregation import timeline
from taktline.live.aggregation.shop_state import ShopState
from taktline.live.records import Actor, Assignment, Command, Span

# After a long absence the rest of the way is one step, whose spans are less exact.
_MAX_CATCH_UP_STEPS = 2000


class Line:
    """Between orders the engine stands still, and only loads that are in hand are put down."""

    def __init__(self, engine: Engine, shop: ShopState, state: State) -> None:
        self.engine, self.shop, self.state = engine, shop, state
        self.status = Status.RUNNING
        self.agents: list[Actor] = []
        self.machines: list[Actor] = []
        self.commands: list[Command] = []
        self.ended_spans: list[Span] = []  # for the journal to take
        self._open: dict[str, Activity] = {}  # by command id; a stopped machine's is here too
        self._numbers = {name: index for index, name in enumerate(engine.agent_names)}
        self._people = {agent.name for agent in engine.crew if agent.kind == "human"}
        self._silent = (self._numbers.keys() - self._people) | {
            name for name, machine in engine.factory.machines.items() if not machine.reports
        }
        self.look()

    @property
    def tick(self) -> int:
        return self.engine.now(self.state)

    def place_crew(self, start: Start) -> None:
        views = self.engine.agents(self.engine.reset(start))
        self.shop.places = {view.name: view.area for view in views if view.area}
        self.shop.errands = {}

    def begin(self, products: int) -> None:
        """Begins an order with everyone where they stand."""
        start: dict[str, list[int | str]] = {}
        for agent in self.engine.crew:
            if agent.name in self.shop.places:
                start.setdefault(agent.type, []).append(self.shop.places[agent.name])
        self.state = self.engine.reset(start, products, floor=True)
        self.shop.runs += 1
        self.shop.open_spans, self.shop.busy_ticks = {}, {}
        self.agents, self.machines = [], []
        for actor in self.shop.holds:
            self.apply_holds(actor)

    def end(self) -> None:
        """Calls everything off, except that whoever has a load sees it safely down."""
        views = self.engine.agents(self.state)
        self.shop.places = {view.name: view.area for view in views if view.area}
        for index, view in enumerate(views):
            activity, own_id = view.activity, self._id(f"end{index}")
            if activity and activity.id and activity.carrier and activity.kind != "work":
                self.shop.errands[view.name] = display.command_of(activity, self._id(activity.id))
            elif view.load:
                here = Command(own_id, "", view.name, view.task or "", area=view.area or "")
                self.shop.errands[view.name] = self._put_down(replace(here, carrier=view.load))
        self.ended_spans += timeline.follow(self.shop, [], self.tick)

    def advance(self, tick: int) -> None:
        """Runs the model up to that tick, stopping wherever a command or a span may change."""
        for steps_left in range(_MAX_CATCH_UP_STEPS, -1, -1):
            due = self.engine.next_tick(self.state)
            asked = self.status == Status.DECIDE  # and a decision stays due until it is answered
            stop = tick if due is None or not steps_left else max(due, self.tick + asked)
            before = self.tick
            self.status = self.engine.advance(self.state, max(before, min(stop, tick)))
            timeline.count_busy(self.shop, self.agents + self.machines, self.tick - before)
            more_now = self.look()
            if self.status == Status.FINISHED or (self.tick >= tick and not more_now):
                return
            if self.status == Status.STUCK and self.tick == before:
                return

    def look(self) -> bool:
        """Reads the state anew. True if the model has just been given something that ends now."""
        engine, shop = self.engine, self.shop
        if not shop.under_way:
            self.agents = [
                display.between_orders(shop, a.name, a.type, a.kind) for a in engine.crew
            ]
            self.machines = [
                display.between_orders(shop, name, "", "machine")
                for name in engine.factory.machines
            ]
            self.commands, self._open = list(shop.errands.values()), {}
            return False
        agents, machines = engine.agents(self.state), engine.machines(self.state)
        stopped = {machine.name for machine in machines if machine.down}
        self._open, ends_now = {}, False
        for activity in [view.activity for view in agents] + [view.activity for view in machines]:
            if activity is None or not activity.id:
                continue
            if self._timed_by_model(activity):
                engine.finish(self.state, activity.id, activity.due)
                ends_now |= activity.due <= self.tick
            else:
                self._open[self._id(activity.id)] = activity
        self.commands = [
            display.command_of(activity, command_id)
            for command_id, activity in self._open.items()
            if activity.actor not in stopped
        ]
        self.agents = display.agents_at_work(engine, self.state, agents, shop)
        self.machines = [display.machine_at_work(view, shop) for view in machines]
        self.ended_spans += timeline.follow(shop, self.agents + self.machines, self.tick)
        return ends_now

    def doer(self, command_id: str) -> str | None:
        """Whose command it is, if it stands."""
        if command_id in self._open:
            return self._open[command_id].actor
        return next((c.actor for c in self.shop.errands.values() if c.id == command_id), None)

    def finish(self, command_id: str, tick: int) -> None:
        """Ends a command that stands."""
        if command_id in self._open:
            self.engine.finish(self.state, self._open.pop(command_id).id, tick)
            return
        errand = self.shop.errands.pop(str(self.doer(command_id)))
        self.shop.places |= {errand.actor: errand.area, errand.carrier: errand.area}
        if errand.kind != "put_down":
            self.shop.errands[errand.actor] = self._put_down(errand)

    def take(self, assignment: Assignment) -> bool:
        """Starts the task, or waits, if that is legal now."""
        engine, task = self.engine, assignment.decision.task
        if not task:
            if can_wait := engine.can_wait(self.state):
                engine.wait(self.state)
            return can_wait
        if task not in engine.factory.tasks or not self._numbers.keys() >= {*assignment.agents}:
            return False
        move = (engine.task_names.index(task), [self._numbers[name] for name in assignment.agents])
        if legal := engine.accepts(self.state, *move):
            engine.start(self.state, *move)
        return bool(legal)

    def apply_holds(self, actor: str, area: str = "") -> None:
        """Takes the actor out of service or returns it, as its holds now say."""
        holds = self.shop.holds[actor]
        at_once = any(hold.at_once for hold in holds.values())
        if at_once and actor in self._numbers:
            self._open = {key: a for key, a in self._open.items() if a.actor != actor}
        if not self.shop.under_way:
            errand = self.shop.errands.pop(actor, None) if at_once else None
            if at_once and self.relocate(actor, area) and errand and errand.kind != "pick_up":
                self.shop.places[errand.carrier] = area
        elif actor not in self._numbers:
            (self.engine.stop_machine if holds else self.engine.restart_machine)(self.state, actor)
        elif holds:
            self.engine.withdraw(self.state, self._numbers[actor], at_once=at_once, area=area)
        else:
            self.engine.restore(self.state, self._numbers[actor])

    def relocate(self, agent: str, area: str) -> bool:
        """False if it has something to do, or never visits that area."""
        if agent not in self._numbers:
            return False
        if self.shop.under_way:
            return self.engine.relocate(self.state, self._numbers[agent], area)
        visited = self.engine.visited[self.engine.crew[self._numbers[agent]].type]
        if possible := agent not in self.shop.errands and area in visited:
            self.shop.places[agent] = area
        return possible

    def _timed_by_model(self, activity: Activity) -> bool:
        """A person need not confirm going nowhere. A robot may have given way, so it is sent."""
        if activity.kind == "move":
            return activity.actor in self._people and activity.origin == activity.area
        return activity.kind in ("work", "machine") and activity.actor in self._silent

    def _id(self, serial: int | str) -> str:
        return f"{self.shop.token}-{self.shop.runs}-{serial}"

    def _put_down(self, after: Command) -> Command:
        say = f"Put down {after.carrier.replace('_', ' ')}"
        changes = {"origin": after.area, "say": say, "started": self.tick, "due": self.tick}
        return replace(after, id=f"{after.id}-down", kind="put_down", **changes)  # type: ignore[arg-type]

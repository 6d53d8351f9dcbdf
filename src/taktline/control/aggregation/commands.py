"""The commands that an engine's activities give: their ids, their times, and their calling off."""

from __future__ import annotations

from collections import deque
from collections.abc import Container, Sequence
from dataclasses import replace

from taktline.control.aggregation import published_state as display
from taktline.control.aggregation.recent_past import Counts, RecentPast
from taktline.control.aggregation.state_views import StateViews
from taktline.control.aggregation.walks import NO_WALK, Walk
from taktline.control.calibration.model_times import with_subject
from taktline.control.records import AWAY_HOLD, Command, CommandPart
from taktline.control.shop_state import ShopState, Work
from taktline.control.stopwatch import Stopwatch, Timing
from taktline.engine import Activity, Engine, State
from taktline.engine.records.model import MAX_DURATION

_CALLED_OFF_KEPT = 5  # of each person, whose phone may still hold a tap for one
_OF_A_STEP = ("change_over", "load", "run", "unload")


def _is_cut_off(activity: Activity) -> bool:
    return activity.kind == "move" and activity.due - activity.started >= MAX_DURATION


class Commands:
    def __init__(self, engine: Engine, shop: ShopState, past: RecentPast) -> None:
        self.listed: list[Command] = []
        self.open: dict[str, Activity] = {}  # by command id; a stopped machine's is here too
        self.interruptible: list[Activity] = []  # the model times these, unless a robot stops
        self.stopwatch = Stopwatch(engine.factory.tick_seconds)
        self.people = {agent.name for agent in engine.crew if agent.kind == "human"}
        self._silent = ({*engine.agent_names} - self.people) | {
            name for name, machine in engine.factory.machines.items() if not machine.reports
        }
        robots = [agent for agent in engine.crew if agent.kind == "robot"]
        self._waiting: dict[str, Activity] = {}  # by actor, for a robot that is away from its work
        self.robots = {each.name: list(engine.factory.agents).index(each.type) for each in robots}
        self.held_up: set[str] = set()  # the commands of robots that stand clear or are cut off
        self._with_arms = {each.name for each in robots if engine.factory.agents[each.type].reports}
        self._engine, self._shop, self._past = engine, shop, past
        self._lately_reported: deque[tuple[str, Sequence[CommandPart]]] = deque(maxlen=100)

    def read(self, views: StateViews, state: State) -> bool:
        """Makes commands of the activities, or leaves them to the model. True if one ends now."""
        shop, ends_now, tick = self._shop, False, self._engine.now(state)
        before, known = self.open, {command.id: command for command in self.listed}
        self.open, self.interruptible, self._waiting = {}, [], {}
        taken = {name for name in self.robots if AWAY_HOLD in shop.holds.get(name, ())}
        for first in views.activities().values():
            if not first.id or first.actor in shop.stranded:
                continue
            activity, command_id = self.as_issued(first)
            if taken and activity.kind != "move" and taken & {activity.actor, *activity.team}:
                self._waiting[activity.actor] = activity
            may_stop = activity.carrier or activity.actor in self.robots
            if not self.is_timed_by_model(activity):
                self.open[command_id] = activity
            elif activity.actor in self._waiting:
                continue
            elif activity.kind == "work" and may_stop and activity.due > tick:
                self.interruptible.append(activity)
            else:
                self._engine.finish(state, activity.id, activity.due)
                ends_now |= activity.due <= tick
        stopped = {machine.name for machine in views.machines.values() if machine.down}
        stopped |= self._waiting.keys()
        away = stopped | {name for name in self.people if not views.agents[name].on_shift}
        interrupted = [key for key, activity in self.open.items() if activity.actor in away]
        self.held_up = {key for key, own in self.open.items() if _is_cut_off(own)}
        if shop.stand_clear:
            self.held_up |= {key for key, own in self.open.items() if own.actor in self.robots}
            self.held_up |= {own.id for own in shop.errands.values() if own.actor in self.robots}
        if shop.closures:
            interrupted += [key for key, own in self.open.items() if self._goes_round(own)]
        interrupted += self.held_up
        self.listed = [
            (before.get(command_id) is activity and known.get(command_id))
            or self._command(activity, command_id, views.walks.get(activity.actor, NO_WALK))
            for command_id, activity in self.open.items()
            if activity.actor not in stopped
        ]
        self.stopwatch.follow(self.listed, interrupted, shop.clock_ns - shop.origin_ns)
        self.listed += [
            each
            for each in shop.errands.values()
            if each.actor not in shop.stranded and (each.kind == "move" or each.actor not in taken)
        ]
        self._note_called_off(before, {*self.open, *(each.id for each in shop.errands.values())})
        return ends_now

    def begins_anew(self, robot: str) -> bool:
        """Whether its step has waited for it, and is none of which an adapter has done a part."""
        activity = self._waiting.get(robot)
        return bool(activity and (activity.kind != "work" or self.is_timed_by_model(activity)))

    def close(self, command_id: str, timed: bool, counts: Counts | None) -> Timing:
        """Takes a reported command off the list, and gives how long it took."""
        activity = self.open.pop(command_id)
        command = self._command(activity, command_id)
        interrupted = command_id != self.id_of(activity.id) or not timed
        now_ns = self._shop.clock_ns - self._shop.origin_ns
        timing = self.stopwatch.stop(command, now_ns, interrupted)
        if counts and activity.cue == "run":  # the model's time may have been for other pieces
            ticks = round(timing.model_ticks * sum(counts) / activity.pieces)
            timing = timing._replace(model_ticks=ticks, interrupted=timing.interrupted or not ticks)
        self._lately_reported.append((command_id, command.parts))
        return with_subject(self._engine, activity, timing)

    def parts_of(self, command_id: str) -> Sequence[CommandPart]:
        """The command must stand, or have been reported lately."""
        if command_id in self.open:
            return display.parts_of(self.open[command_id], self._shop.reworked)
        return next((parts for key, parts in self._lately_reported if key == command_id), [])

    def doer(self, command_id: str) -> str | None:
        """Whose command it is, if it stands."""
        if command_id in self.open:
            return self.open[command_id].actor
        errands = (c for c in self._shop.errands.values() if c.actor not in self._shop.stranded)
        return next((errand.actor for errand in errands if errand.id == command_id), None)

    def shared_by(self, person: str) -> str:
        """The id of their own command, or else of the work that another reports for their team."""
        own = (c for c in self.listed if c.actor == person)
        shared = (c for c in self.listed if c.kind == "work" and person in c.team)
        return next((command.id for command in (*own, *shared)), "")

    def work_of(self, command_id: str) -> Work | None:
        """What a standing command is about. None for an errand."""
        activity = self.open.get(command_id)
        return display.work_of(self._engine, activity, command_id) if activity else None

    def as_issued(self, activity: Activity) -> tuple[Activity, str]:
        """Gives its command's id too. A command that was given again has later times."""
        first_id, again = self.id_of(activity.id), self._shop.reissued.get(activity.actor)
        if again is None or again.first_id != first_id:
            return activity, first_id
        due = again.tick + activity.due - activity.started
        return replace(activity, started=again.tick, due=due), again.id

    def id_of(self, serial: int | str) -> str:
        return f"{self._shop.token}-{self._shop.runs}-{serial}"

    def _command(self, activity: Activity, command_id: str, walk: Walk = NO_WALK) -> Command:
        parts = display.parts_of(activity, self._shop.reworked)
        command = display.command_of(activity, command_id, walk)
        pieces = display.pieces_of(self._engine, activity)
        due = command.started if _is_cut_off(activity) else command.due
        return replace(command, parts=tuple(parts), pieces=pieces, due=due)

    def _goes_round(self, activity: Activity) -> bool:
        if not (activity.actor in self.robots and activity.origin and activity.area):
            return False
        trip = map(self._engine.area_names.index, (activity.origin, activity.area))
        return self._engine.detours.touches(self.robots[activity.actor], *trip)

    def is_timed_by_model(self, activity: Activity) -> bool:
        """A person need not confirm going nowhere. A robot may have given way, so it is sent."""
        if activity.kind == "move":
            return activity.actor in self.people and activity.origin == activity.area
        if activity.actor in self._with_arms and activity.cue in _OF_A_STEP:
            return False
        return activity.kind in ("work", "machine") and activity.actor in self._silent

    def _note_called_off(self, before: dict[str, Activity], standing: Container[str]) -> None:
        """A person may not hear of it in time, and report the command all the same."""
        shop = self._shop
        for command_id, activity in before.items():
            if command_id in standing or (person := activity.actor) not in self.people:
                continue
            work = display.work_of(self._engine, activity, command_id)
            shop.called_off[person] = [*shop.called_off.get(person, ()), work][-_CALLED_OFF_KEPT:]
            self._past.note_called_off(command_id, activity)
            if not (work.is_walk or shop.holds.get(person)):
                shop.tell(person, f"'{work.say}' has been called off. Leave it as it is.")

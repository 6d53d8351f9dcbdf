"""Where a plant's parts really are, and what has really been done to them.

It reads the factory file by itself, and knows nothing of the engine's rules.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from taktline.factory import Factory, routes
from taktline.factory.plant_schema import RouteStep
from taktline.factory.structure import Agent


@dataclass
class RealPart:
    name: str
    order_id: int
    product: str  # for a kit, the material in it
    is_ordered: bool  # false for a subassembly or a kit that goes into another part
    route: Sequence[RouteStep]
    area: str | None  # None until it has been anywhere
    step: int = 0  # the next, or the one under way
    supplied: int = 0  # steps whose material is in it
    aboard: str = ""  # the carrier or the agent that has it
    mode: routes.Mode | None = None  # of the step under way
    done: set[str] = field(default_factory=set)  # which of that step's load, run and unload
    beside: str | None = None  # the machine that it came out of, until it is taken away
    verdict: str = ""  # scrap or rework


class Ledger:
    def __init__(self, factory: Factory, crew: Iterable[Agent], stocks: Mapping[str, int]) -> None:
        self.parts: dict[str, RealPart] = {}
        self.stocks = Counter(stocks)
        self.made: dict[int, Counter[str]] = {}  # the ordered products, by order
        self.abandoned: Counter[int] = Counter()  # by order: parts that were left unfinished
        self.mistakes: list[str] = []
        self._factory, self._crew = factory, {agent.name: agent for agent in crew}
        self._end_products = set(routes.end_products(factory))
        self._kits: Counter[tuple[int, str, str | None]] = Counter()  # by order, material and area

    def begin(self, name: str, order_id: int, product: str, is_ordered: bool) -> RealPart:
        factory, spec = self._factory, self._factory.products.get(product)
        area = routes.origin(factory, product) if spec else factory.stock(product).at
        part = RealPart(name, order_id, product, is_ordered, spec.route if spec else (), area)
        self._draw(part, None)
        self.parts[name] = part
        return part

    def take_on(self, part: RealPart, holder: str, area: str | None) -> None:
        """A stand-in takes parts from a person who has stopped, but not off another carrier."""
        on_foot = part.aboard in self._crew and self._crew[part.aboard].kind != "carrier"
        if part.aboard == holder or on_foot or part.area in (area, None):
            part.aboard, part.beside = holder, None
        else:
            self.note(f"{holder} was to fetch {part.name} from '{area}'. {_place(part)}")

    def arrive(self, part: RealPart, holder: str, area: str | None) -> None:
        if part.aboard == holder:
            part.area = area

    def enter(self, parts: Sequence[RealPart], station: str | None) -> None:
        """These begin their next step together, on that machine or at that area's benches."""
        machines, waiting = self._factory.machines, self._beside(station)
        if station in machines and all(part.beside != station for part in parts):
            after = routes.machine_buffer(self._factory, station).after
            self._limit(waiting, after, f"finished parts blocked '{station}' as it began")
        for part in parts:
            self._enter(part, station)
        held = sum(p.mode is not None and _station(p.mode) == station for p in self.parts.values())
        if station in machines:
            self._limit(held, machines[station].batch, f"parts were in '{station}'")
        elif station in self._factory.areas:
            self._limit(
                held, self._factory.areas[station].benches, f"benches were used at '{station}'"
            )

    def do(self, part: RealPart, phase: str, actor: str, area: str | None) -> None:
        """Loads, runs or unloads. It counts only if that person or machine can really do it."""
        if part.mode is None:
            return
        step, person = part.route[part.step], self._crew.get(actor)
        earlier = {"run": {"load"}, "unload": {"load", "run"}}.get(phase, set())
        if missing := (earlier & self.owed(part)) - part.done:
            self.note(f"{actor} was to {phase} {part.name} before its {min(missing)}.")
        elif person and not (person.can(step.skill) and part.mode.area in (area, None)):
            self.note(f"{actor}, at '{area}', cannot {phase} {part.name} in '{step.step}'.")
        else:
            part.done.add(phase)

    def owed(self, part: RealPart) -> set[str]:
        """What the floor must do for the step under way. A silent machine is not watched."""
        assert part.mode
        step, mode = part.route[part.step], part.mode
        is_seen = (
            routes.is_attended(self._factory, step, mode)
            or self._factory.machines[str(mode.machine)].reports
        )
        times = {"load": step.load, "run": mode.ticks * is_seen, "unload": step.unload}
        return {phase for phase, ticks in times.items() if ticks}

    def call_off(self, part: RealPart, unless_at: str | None) -> None:
        """A step that has not been run may be given up. The part then waits for it again."""
        if part.mode and _station(part.mode) != unless_at and not part.verdict:
            part.mode, part.done = None, set()

    def end_step(self, part: RealPart) -> None:
        """The stack has let go of it."""
        step = part.route[part.step]
        if part.mode is None or self.owed(part) - part.done:
            self.note(f"Step '{step.step}' of {part.name} was not done.")
            part.verdict = "spoiled"
        part.beside = part.mode.machine if part.mode else None
        part.mode, part.done = None, set()
        part.step += 1
        if part.verdict == "rework":
            back_to = (step.rejects and step.rejects.back_to) or step.step
            part.step, part.verdict = [each.step for each in part.route].index(back_to), ""

    def pass_unseen(self, part: RealPart) -> bool:
        """Does its next step, if that takes no command where the part is."""
        step = part.route[part.step]
        for mode in routes.modes(self._factory, step):
            silent = mode.machine and not self._factory.machines[mode.machine].reports
            unseen = not mode.ticks or (
                silent and not routes.is_attended(self._factory, step, mode)
            )
            if unseen and not (step.load or step.unload) and self._is_at(part, mode.area):
                self._enter(part, _station(mode))
                self.end_step(part)
                return True
        return False

    def check_queues(self, queues: Mapping[str, Sequence[RealPart]]) -> None:
        """Those that were sent to a station wait in its buffer, unless there is room inside."""
        factory = self._factory
        for station, queue in queues.items():
            if station in factory.machines:
                limit, seats = (
                    routes.machine_buffer(factory, station).before,
                    factory.machines[station].batch,
                )
            else:
                limit, seats = factory.areas[station].buffer, factory.areas[station].benches or 0
            if limit is not None and seats:
                inside = (p for p in self.parts.values() if p.mode and _station(p.mode) == station)
                self._limit(
                    len(queue) + len([*inside]), limit + seats, f"parts were at '{station}'"
                )

    def take_off(self, part: RealPart, is_abandoned: bool) -> None:
        """The stack no longer has it on the floor."""
        if part.mode:
            self.end_step(part)
        if not (is_abandoned or part.verdict):
            while part.step < len(part.route) and self.pass_unseen(part):
                pass
            is_abandoned = not self._finish(part)
        self.abandoned[part.order_id] += is_abandoned
        del self.parts[part.name]

    def _finish(self, part: RealPart) -> bool:
        spec = self._factory.products.get(part.product)
        if part.step < len(part.route) or (spec and not self._is_at(part, spec.to)):
            return False
        if spec is None:
            self._kits[part.order_id, part.product, part.area] += 1
        elif part.product in self._end_products or not part.is_ordered:
            self.stocks[part.product] += 1
        if part.is_ordered:
            self.made.setdefault(part.order_id, Counter())[part.product] += 1
        return True

    def _enter(self, part: RealPart, station: str | None) -> None:
        step = part.route[part.step]
        mode = next((m for m in routes.modes(self._factory, step) if _station(m) == station), None)
        if mode is None or not self._is_at(part, mode.area):
            self.note(f"'{step.step}' of {part.name} was to be done at '{station}'. {_place(part)}")
            return
        part.mode, part.area = mode, mode.area
        part.aboard, part.beside = "", None
        if part.step >= part.supplied:
            self._draw(part, part.step)
            part.supplied = part.step + 1

    def _draw(self, part: RealPart, step: int | None) -> None:
        for stock, count, index in routes.uses(self._factory, part.product) if part.route else ():
            if index == step:
                self.stocks[stock] -= count
        for kit in routes.components(self._factory, part.product) if part.route else ():
            if kit.is_kit and kit.step == step:
                key = part.order_id, kit.name, kit.area
                if self._kits[key] < 1:
                    self.note(f"No {kit.name} had been brought for {part.name}.")
                self._kits -= Counter([key])

    def _is_at(self, part: RealPart, area: str | None) -> bool:
        return not self._factory.transport or None in (area, part.area) or part.area == area

    def _beside(self, machine: str | None) -> int:
        return sum(part.beside == machine for part in self.parts.values())

    def _limit(self, count: int, most: int | None, what: str) -> None:
        if most is not None and count > most:
            self.note(f"{count} {what}, which has room for {most}.")

    def note(self, mistake: str) -> None:
        if mistake not in self.mistakes:
            self.mistakes.append(mistake)


def _station(mode: routes.Mode) -> str | None:
    return mode.machine or mode.area


def _place(part: RealPart) -> str:
    return f"It is with {part.aboard}." if part.aboard else f"It is at '{part.area}'."

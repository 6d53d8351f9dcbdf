"""Where a plant's pieces and materials really are, and what has really been done to them.

It reads the factory file by itself, and knows nothing of the engine's rules. Stocks are in grains.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from taktline.factory import Factory, routes
from taktline.factory.structure import Agent
from taktline.sim.live_floor.plant.real_part import LONG_AGO, Pieces, RealPart, Work
from taktline.sim.live_floor.plant.setups import Setups


class Ledger:
    def __init__(self, factory: Factory, crew: Iterable[Agent]) -> None:
        self.parts: dict[str, RealPart] = {}
        self.stocks: Counter[str] = Counter()
        self.made: dict[int, Counter[str]] = {}  # the ordered products, by order
        self.abandoned: Counter[int] = Counter()  # by order: pieces that were left unfinished
        self.mistakes: list[str] = []
        self.overruns: list[tuple[str, str]] = []  # parts, and steps that began after a most wait
        self.setups = Setups(factory)
        self._factory = factory
        self._carriers = {agent.name for agent in crew if agent.kind == "carrier"}
        self._end_products = set(routes.end_products(factory))
        self._follows = {name: routes.follows(p.route) for name, p in factory.products.items()}
        self._kits: Counter[tuple[int, str, str | None]] = Counter()  # by order, material and area

    def label(self, name: str, order_id: int, product: str, is_ordered: bool) -> RealPart:
        """Gives a part with no pieces yet, which is not on the floor."""
        factory, spec = self._factory, self._factory.products.get(product)
        area = routes.origin(factory, product) if spec else factory.stock(product).at
        route, in_lots = (spec.route, routes.in_lots(factory, product)) if spec else ((), False)
        return RealPart(name, order_id, product, is_ordered, route, in_lots, area)

    def begin(self, part: RealPart, count: int) -> None:
        """So many pieces are cut from their material."""
        self._draw(part, None, count)
        part.pieces.append(Pieces(count))

    def before(self, part: RealPart, step: int) -> Collection[int]:
        """The steps that must be over first. One past the route comes after them all."""
        return self._follows[part.product][step] if step < len(part.route) else range(step)

    def take_on(self, part: RealPart, holder: str, area: str | None) -> None:
        """A stand-in takes parts from a person who has stopped, but not off another carrier."""
        on_foot = part.aboard and part.aboard not in self._carriers
        if part.aboard == holder or on_foot or part.area in (area, None):
            part.aboard, part.beside = holder, None
        else:
            self.note(f"{holder} was to fetch {part.name} from '{area}'. {part.place_in_words()}")

    def arrive(self, part: RealPart, holder: str, area: str | None) -> None:
        if part.aboard == holder:
            part.area = area

    def enter(self, parts: Sequence[tuple[RealPart, int]], station: str | None) -> None:
        """These begin those steps together, on that machine or at that area's benches."""
        machines, waiting = self._factory.machines, self._beside(station)
        if station in machines and all(part.beside != station for part, _ in parts):
            after = routes.machine_buffer(self._factory, station).after
            self._limit(waiting, after, f"finished parts blocked '{station}' as it began")
        for part, step in parts:
            self._enter(part, step, station)
        held = self._inside(station)
        if station in machines:
            self._limit(held, machines[station].batch, f"parts were in '{station}'")
        elif station in self._factory.areas:
            self._limit(
                held, self._factory.areas[station].benches, f"benches were used at '{station}'"
            )

    def supply(self, part: RealPart, step: int) -> None:
        """Puts the step's material into the pieces that lack it."""
        if count := sum(pieces.count for pieces in part.pieces if step not in pieces.supplied):
            self._draw(part, step, count)
            part.pieces = [replace(p, supplied=p.supplied | {step}) for p in part.pieces]

    def end_wait(self, part: RealPart, step: int, tick: int) -> None:
        """A most wait runs from the last piece of one step to the first work of the next."""
        last = step - 1
        if not step or (most := part.route[last].max_wait) is None:
            return
        due = part.due_for(step, [last])
        if LONG_AGO < max((each.ended[last] for each in due), default=tick) < tick - most:
            self.overruns.append((part.name, part.route[step].step))
        self._check_waits(part, due, [last], tick)
        part.pieces = [
            replace(p, ended=p.ended | {last: LONG_AGO}) if p in due else p for p in part.pieces
        ]

    def check_start(self, part: RealPart, step: int, phase: str, count: int, tick: int) -> None:
        """So many pieces are to be loaded or run from that tick on."""
        due = part.due_for(step, self.before(part, step))
        what, spec = f"'{part.route[step].step}' of {part.name}", part.route[step]
        if (there := sum(pieces.count for pieces in due)) < count:
            self.note(f"{what} was to be done on {count} pieces, and {there} were due for it.")
        self._check_waits(part, part.fragment(due).take(count), self.before(part, step), tick)
        work = part.work.get(step)
        if phase == "run" and work and (machine := work.mode.machine):
            if self.setups.is_missing(machine, work.mode.setup, part.product, spec):
                self.note(f"'{machine}' was not set up for {what}.")
            self.setups.make(machine, part.product, spec)
        elif phase == "run" and work and work.mode.setup and "change_over" not in work.done:
            self.note(f"The setup for {what} was left out.")

    def do(self, part: RealPart, step: int, phase: str, actor: str) -> bool:
        """Sets up, loads, runs or unloads. False if what must go before it has not been done."""
        if (work := part.work.get(step)) is None:
            return False
        earlier = {"run": {"load"}, "unload": {"load", "run"}}.get(phase, set())
        if missing := (earlier & self.owed(part, step)) - work.done:
            self.note(f"{actor} was to {phase} {part.name} before its {min(missing)}.")
            return False
        if phase == "change_over" and work.mode.machine:
            self.setups.make(work.mode.machine, part.product, part.route[step])
        work.done.add(phase)
        return True

    def run(self, part: RealPart, step: int, good: int, scrap: int, tick: int) -> None:
        """So many pieces come through the step, and so many go into the bin."""
        after = self.before(part, step)
        passed = part.take(good, part.due_for(step, after))
        part.binned += sum(each.count for each in part.take(scrap, part.due_for(step, after)))
        part.pieces += [replace(each, ended=each.ended | {step: tick}) for each in passed]

    def owed(self, part: RealPart, step: int) -> set[str]:
        """What the floor must do for a step that is under way. A silent machine is not watched."""
        spec = part.route[step]
        run = self._is_seen(part, step, part.work[step].mode)
        return {p for p, due in (("load", spec.load), ("run", run), ("unload", spec.unload)) if due}

    def close(self, part: RealPart, step: int, goes_on: bool) -> None:
        """The stack has let go of it. Unless it `goes_on` from that step, it waits for it again."""
        work, owed = part.work[step], self.owed(part, step)
        if (goes_on or part.verdict == "rework") and not owed - work.done:
            if "run" not in owed:
                part.pass_step(step)
            part.beside = work.mode.machine
        elif goes_on and not part.verdict and part.through(step):
            self._spoil(part, step)
        del part.work[step]
        if part.verdict == "rework":
            part.send_back(step)
            part.verdict = ""

    def expect(self, part: RealPart, step: int) -> None:
        """The stack takes it to be through that step."""
        if part.through(step) < part.quantity and not self._pass_unseen(part, step):
            self._spoil(part, step)

    def check_queues(self, queues: Mapping[str, Collection[str]]) -> None:
        """Those that were sent to a station wait in its buffer, unless there is room inside."""
        factory = self._factory
        for station, queue in queues.items():
            if station in factory.machines:
                limit = routes.machine_buffer(factory, station).before
                seats = factory.machines[station].batch
            else:
                limit, seats = factory.areas[station].buffer, factory.areas[station].benches or 0
            if limit is not None and seats:
                count = len(queue) + self._inside(station)
                self._limit(count, limit + seats, f"parts were at '{station}'")

    def tools_in_use(self) -> Counter[str]:
        """By type. A fixture is in use between two steps in a row that name it."""
        used = Counter[str]()
        for part in self.parts.values():
            for step in part.work:
                used += routes.tools(self._factory, part.route[step])
            for step, spec in enumerate(part.route[1:] if not part.work else (), 1):
                if spec.fixtures and part.through(step - 1) and not part.through(step):
                    used += Counter(spec.fixtures) & Counter(part.route[step - 1].fixtures)
        return used

    def take_off(self, part: RealPart, is_abandoned: bool, tick: int) -> None:
        """The stack no longer has these pieces on the floor."""
        steps = range(len(part.route))
        if part.verdict or not part.quantity:
            return
        for step in () if is_abandoned else steps:
            if part.through(step) < part.quantity and not self._pass_unseen(part, step):
                is_abandoned = True
                break
        spec = self._factory.products.get(part.product)
        if is_abandoned or (spec and not self.is_at(part, spec.to)):
            self.abandoned[part.order_id] += part.quantity
            return
        self._check_waits(part, part.pieces, steps, tick)
        if spec is None:
            self._kits[part.order_id, part.product, part.area] += part.quantity
        elif part.product in self._end_products or not part.is_ordered:
            self.stocks[part.product] += part.quantity
        if part.is_ordered:
            self.made.setdefault(part.order_id, Counter())[part.product] += part.quantity

    def is_at(self, part: RealPart, area: str | None) -> bool:
        return not self._factory.transport or None in (area, part.area) or part.area == area

    def note(self, mistake: str) -> None:
        if mistake not in self.mistakes:
            self.mistakes.append(mistake)

    def is_seen(self, part: RealPart, step: int) -> bool:
        return step not in part.work or "run" in self.owed(part, step)

    def _spoil(self, part: RealPart, step: int) -> None:
        self.note(f"Step '{part.route[step].step}' of {part.name} was not done.")
        part.pass_step(step)
        part.verdict = "spoiled"

    def _is_seen(self, part: RealPart, step: int, mode: routes.Mode) -> bool:
        """Whether the floor has a hand in the run."""
        factory, spec = self._factory, part.route[step]
        is_silent = mode.machine is not None and not factory.machines[mode.machine].reports
        return bool(mode.piece_time) and (not is_silent or routes.is_attended(factory, spec, mode))

    def _pass_unseen(self, part: RealPart, step: int) -> bool:
        """Does the step, if that takes no command where the part is."""
        spec = part.route[step]
        for mode in () if spec.load or spec.unload else routes.modes(self._factory, spec):
            if not self._is_seen(part, step, mode) and self.is_at(part, mode.area):
                part.area, part.beside = mode.area or part.area, mode.machine
                if mode.machine and not part.through(step):
                    self.setups.make(mode.machine, part.product, spec)
                self.supply(part, step)
                part.pass_step(step)
                return True
        return False

    def _enter(self, part: RealPart, step: int, station: str | None) -> None:
        spec = part.route[step]
        modes = routes.modes(self._factory, spec)
        mode = next((m for m in modes if spec.outside or station_of(m) == station), None)
        if mode is None or not self.is_at(part, mode.area):
            where = f"at '{station or spec.at}'. {part.place_in_words()}"
            self.note(f"'{spec.step}' of {part.name} was to be done {where}")
            return
        part.work[step], part.area = Work(mode), mode.area or part.area
        part.aboard, part.beside = "", None
        self.supply(part, step)

    def _check_waits(
        self, part: RealPart, pieces: Sequence[Pieces], after: Iterable[int], tick: int
    ) -> None:
        for step in after:
            if any(tick < each.ended[step] + part.route[step].wait for each in pieces):
                self.note(f"The wait after '{part.route[step].step}' of {part.name} was cut short.")

    def _draw(self, part: RealPart, step: int | None, count: int) -> None:
        for stock, grains, index in routes.uses(self._factory, part.product) if part.route else ():
            if index == step:
                self.stocks[stock] -= count * grains
        for kit in routes.components(self._factory, part.product) if part.route else ():
            if kit.is_kit and kit.step == step:
                key = part.order_id, kit.name, kit.area
                if self._kits[key] < count:
                    self.note(f"No {kit.name} had been brought for {part.name}.")
                self._kits -= Counter({key: count})

    def _inside(self, station: str | None) -> int:
        return sum(
            station_of(work.mode) == station and not part.route[step].outside
            for part in self.parts.values()
            for step, work in part.work.items()
        )

    def _beside(self, machine: str | None) -> int:
        return sum(part.beside == machine for part in self.parts.values())

    def _limit(self, count: int, most: int | None, what: str) -> None:
        if most is not None and count > most:
            self.note(f"{count} {what}, which has room for {most}.")


def station_of(mode: routes.Mode) -> str | None:
    return mode.machine or mode.area

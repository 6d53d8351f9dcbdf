"""Finds a plant's lots, steps and stations again in a factory file that may have been edited."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from taktline.engine.checkpoints.format import LineCheckpoint
from taktline.engine.checkpoints.plant_format import SavedLot, SavedPart
from taktline.engine.checkpoints.plant_saving import route_of, station_key
from taktline.engine.engine import Engine
from taktline.engine.records.model import NONE

GONE = "the file no longer has it"
IN_A_STATION = ("working", "running", "awaits_unloading", "paused", "away")


class PlantFit:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._model = engine, engine.plant.model
        self.products = {name: index for index, name in enumerate(engine.plant.catalogue)}
        self.stations = {station_key(engine, n): n for n in range(len(self._model.stations))}
        self.stations[None] = NONE

    def components(self, lot: SavedLot, product: int) -> list[int | None]:
        """For each component that the product has now, its place among the lot's, if it has one."""
        reader = self._engine.plant
        places = {n: (c.product, c.is_kit, c.for_step) for n, c in enumerate(lot.components)}
        found = []
        for component in self._model.products[product].components:
            name = reader.names.products[component.product]
            is_kit = reader.is_kit(component.product)
            wanted = (name, is_kit, reader.step_name(product, component.step))
            found.append(next((place for place, key in places.items() if key == wanted), None))
            places = {place: key for place, key in places.items() if place != found[-1]}
        return found

    def step(self, part: SavedPart, product: int) -> int:
        route = route_of(self._engine, product)
        return route.index(part.route[part.step]) if part.step < len(part.route) else len(route)

    def steps_done(self, part: SavedPart, product: int) -> int:
        """On a route that branches. A step that the file has gained before its own counts too."""
        steps, route = self._model.products[product].steps, route_of(self._engine, product)
        own, behind = self.step(part, product), part.behind
        done = sum((name in behind) << index for index, name in enumerate(route))
        return done | (steps[own].after if own < len(steps) else (1 << own) - 1)

    def option(self, part: SavedPart, product: int) -> int | None:
        """The mode of its step that has its station."""
        steps, step = self._model.products[product].steps, self.step(part, product)
        stations = [mode.station for mode in steps[step].modes] if step < len(steps) else []
        station = self.stations.get(part.station)
        return stations.index(station) if station in stations else None

    def misfits(self, saved: LineCheckpoint) -> Iterator[str]:
        """One phrase for each thing that is in use and gone."""
        took_turns = bool(saved.plant.admitted or saved.plant.on_hold)
        if took_turns != self._engine.program.admits_one_order:
            had, has = ("without", "some") if took_turns else ("with", "none")
            yield f"it began in a factory {had} 'products', and the file has {has}"
            return
        lots: dict[int, list[tuple[SavedLot, int | None]]] = {}
        for order in saved.orders.values():
            lots[order.id] = []
            for lot in order.lots:
                if lot.product not in self.products:
                    yield f"product '{lot.product}' is in order '{order.name}', and {GONE}"
                lots[order.id] += self._products_of(lot, self.products.get(lot.product))
        orders = {order.id: order for order in saved.orders.values()}
        records = Counter((part.order_id, part.number) for part in saved.parts.values())
        stop_short = {
            p for job in saved.jobs() if job.station and not job.pieces for p in job.parts
        }
        for part in saved.parts.values():
            lot, product = lots[part.order_id][part.lot]
            who = f"{lot.product} {orders[part.order_id].name}/{part.number}"
            if product is None:
                if lot.for_step is not None:
                    yield f"{who} is on its way to step '{lot.for_step}', which no longer uses it"
                continue
            yield from self._of_part(part, who, product)
            spec, is_halfway = self._model.products[product], part.stage == "paused"
            if records[part.order_id, part.number] > 1 and spec.width == 1:
                yield f"{who} has several steps open, and the file has put them in one order"
            if part.quantity != 1 and not (spec.in_lots or lot.is_kit):
                yield f"{who} is a lot, and the file now makes single pieces (add 'lots: true')"
            elif (is_halfway or part.record in stop_short) and not self._model.goes_on:
                yield f"{who} stops half way through a step, which is no longer pausable"
        for job in saved.jobs():
            for area in filter(None, (job.origin, job.area)):
                if area not in self._engine.factory.areas:
                    yield f"area '{area}' is in use by work that is under way, and {GONE}"

    def _products_of(
        self, lot: SavedLot, product: int | None
    ) -> Iterator[tuple[SavedLot, int | None]]:
        """The lot and all below it, each with its product, or None if that has no place now."""
        yield lot, product
        now = {}
        if product is not None and lot.components:
            components = self._model.products[product].components
            now = dict(zip(self.components(lot, product), components, strict=True))
        for place, below in enumerate(lot.components):
            yield from self._products_of(below, now[place].product if place in now else None)

    def _of_part(self, part: SavedPart, who: str, product: int) -> Iterator[str]:
        if problem := self._route_problem(part, product):
            yield f"{who} {problem}"
        elif part.stage in IN_A_STATION and self.option(part, product) is None:
            yield f"{who} is {str(part.station).strip()}, where its step is no longer done"
        if part.area is None:
            return
        transport, visited = self._engine.factory.transport, self._engine.visited
        if part.area not in self._engine.factory.areas:
            yield f"area '{part.area}' holds {who}, and {GONE}"
        elif transport and not any(part.area in visited[mover] for mover in transport.movers):
            fix = f"add it to agents.{transport.movers[0]}.starts"
            yield f"area '{part.area}' holds {who}, and nobody goes there any more ({fix})"

    def _route_problem(self, part: SavedPart, product: int) -> str | None:
        """Other steps may come and go, but none may be done twice or left out by changing sides."""
        if part.step >= len(part.route):
            return None
        route, current = route_of(self._engine, product), part.route[part.step]
        if current not in route:
            return f"is at step '{current}', and {GONE}"
        spec, own, behind = self._model.products[product], route.index(current), part.behind
        for index, name in enumerate(route):
            is_before, is_after = index < own, index > own
            if spec.width > 1:
                is_before = bool(spec.steps[own].after >> index & 1)
                is_after = bool(spec.steps[index].after >> own & 1)
            if name in part.route and (is_after if name in behind else is_before):
                return f"is at step '{current}', and '{name}' has moved past that"
        return None

"""A plant's orders, parts and route work, by name."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, cast

from taktline.engine.checkpoints.plant_format import (
    OrderStatusName,
    SavedBooking,
    SavedJob,
    SavedLot,
    SavedOrder,
    SavedPart,
    SavedPlant,
    SavedSetup,
    StageName,
    VerdictName,
)
from taktline.engine.engine import Engine
from taktline.engine.records.model import NEVER, NONE
from taktline.engine.records.orders import lots_below, name_of, parts_in, siblings
from taktline.engine.records.plant_state import Booking, OrderStatus, PlantState, Stage
from taktline.engine.records.state import Phase, ProcessState
from taktline.orders.objective import WEIGHT_SCALE


def station_key(engine: Engine, station: int) -> str | None:
    """A machine and an area with benches may have one name."""
    if station == NONE:
        return None
    kind = "on" if station < len(engine.factory.machines) else "at"
    return f"{kind} {engine.plant.names.stations[station]}"


class PlantSaver:
    def __init__(self, engine: Engine, plant: PlantState) -> None:
        self._engine, self._reader, self._plant = engine, engine.plant, plant

    def whole(self, now: int) -> SavedPlant:
        plant, engine = self._plant, self._engine
        bookings = (plant.bookings[index] for index in range(plant.booking_count))
        benches = range(len(engine.factory.machines), len(plant.stations))
        return SavedPlant(
            began_at_ms=plant.began_at_ms,
            endless=plant.endless,
            last_progress=plant.last_progress,
            last_order_id=plant.last_order_id,
            admitted=None if plant.admitted == NONE else plant.orders[plant.admitted].id,
            on_hold=plant.on_hold,
            bookings=[self._booking(booking) for booking in bookings if booking.lapses > now],
            benches={
                str(station_key(engine, bench)): self._setup(bench)
                for bench in benches
                if self._reader.model.stations[bench].has_setups
            },
        )

    def order(self, slot: int) -> SavedOrder | None:
        order = self._plant.orders[slot]
        if order.status == OrderStatus.UNUSED:
            return None
        return SavedOrder(
            id=order.id,
            name=name_of(order),
            status=cast(OrderStatusName, order.status.name.lower()),
            release=order.release,
            due=_unless_never(order.due),
            weight=order.weight / WEIGHT_SCALE,
            numbered=order.numbered,
            admitted_at=None if order.admitted_at == NONE else order.admitted_at,
            ended_at=order.ended_at,
            lots=[self._lot(each, None) for each in siblings(self._plant, order.first_lot)],
        )

    def part(self, slot: int) -> SavedPart | None:
        engine, plant, part = self._engine, self._plant, self._plant.parts[slot]
        if part.stage == Stage.UNUSED:
            return None
        lot = plant.lots[part.lot]
        order, product = plant.orders[lot.order], self._reader.model.products[lot.product]
        done = [step for step in range(len(product.steps)) if part.steps_done >> step & 1]
        return SavedPart(
            record=slot,
            order_id=order.id,
            number=part.number,
            lot=list(lots_below(plant, order.first_lot)).index(part.lot),
            stage=cast(StageName, part.stage.name.lower()),
            route=route_of(engine, lot.product),
            step=part.step,
            drawn=part.drawn,
            claimed=[n for n in range(len(product.components)) if part.claimed >> n & 1],
            area=self._reader.area_name(part.area),
            station=station_key(engine, part.station),
            leaves=station_key(engine, part.leaves),
            verdict=cast(VerdictName, part.verdict.name.lower()),
            started=None if part.started == NONE else part.started,
            worker=self._reader.agent_name(part.worker),
            team=[
                name
                for name, post in zip(engine.agent_names, self._reader.model.posts, strict=True)
                if part.posts & post
            ],
            quantity=part.quantity,
            flow=part.flow,
            steps_done=done if product.width > 1 else None,
            ready_at=part.ready_at,
            deadline=_unless_never(part.deadline),
            passed=part.passed,
            spent=part.spent,
            setup_left=part.setup_left,
            is_loaded=part.is_loaded,
            next=part.next if part.stage == Stage.PAUSED and part.next != NONE else None,
        )

    def job(self, process: ProcessState) -> SavedJob | None:
        plant, index = self._plant, process.index - self._reader.model.first_process
        if not 0 <= index < len(plant.jobs):
            return None
        job = plant.jobs[index]
        if job.first == NONE and (process.phase == Phase.IDLE or process.task == NONE):
            return None
        return SavedJob(
            parts=list(parts_in(plant, job)),
            station=station_key(self._engine, job.station),
            origin=self._reader.area_name(job.origin),
            area=self._reader.area_name(job.area),
            change_over=job.change_over,
            load=job.load,
            run=job.run,
            unload=job.unload,
            attended=job.attended,
            stand_ins=self._stand_ins(process, job.eligible),
            may_stop=job.may_stop,
            pieces=job.pieces,
            scrap=job.scrap,
            spent=job.spent,
            set_up=job.set_up,
            frees_at=_unless_never(job.frees_at),
            ends=_unless_never(job.ends),
            team=self._names(job.team, job.team_size),
        )

    def station(self, machine: int) -> dict[str, Any]:
        """The fields of a `SavedMachine` that only a machine on routes has."""
        if machine >= len(self._plant.stations):
            return {}
        return vars(self._setup(machine)) | {"halted": self._plant.stations[machine].halted}

    def _setup(self, station: int) -> SavedSetup:
        plant, own, names = self._plant, self._plant.stations[station], self._reader.names
        saved = SavedSetup(
            set_up_for=None if own.family == NONE else names.families[own.family],
            set_up_step=None if own.setup_key == NONE else names.setup_keys[own.setup_key][1],
        )
        if own.lot != NONE and plant.lots[own.lot].in_use:
            order = plant.orders[plant.lots[own.lot].order]
            saved.last_lot = order.id, list(lots_below(plant, order.first_lot)).index(own.lot)
        return saved

    def _booking(self, booking: Booking) -> SavedBooking:
        engine = self._engine
        step = self._reader.model.products[booking.product].steps[booking.step]
        return SavedBooking(
            part=booking.part,
            step=self._reader.step_name(booking.product, booking.step),
            station=station_key(engine, step.modes[booking.option].station),
            task=engine.task_names[booking.task],
            is_move=booking.station == NONE,
            agents=self._names(booking.agents, len(engine.model.tasks[booking.task].roles)),
            holds_from=booking.holds_from,
            starts=booking.starts,
            frees_at=_unless_never(booking.frees_at),
            ends=_unless_never(booking.ends),
            lapses=booking.lapses,
        )

    def _names(self, agents: Sequence[int], count: int) -> list[str]:
        return [self._engine.agent_names[agents[place]] for place in range(count)]

    def _stand_ins(self, process: ProcessState, eligible: int) -> list[str] | None:
        if process.task == NONE or eligible == -1:
            return None
        first = self._engine.model.tasks[process.task].roles[0].type.first_agent
        names = self._engine.agent_names[first : first + eligible.bit_length()]
        return [name for bit, name in enumerate(names) if eligible >> bit & 1]

    def _lot(self, slot: int, for_step: str | None) -> SavedLot:
        reader, lot = self._reader, self._plant.lots[slot]
        components = reader.model.products[lot.product].components
        below = zip(siblings(self._plant, lot.first_component), components, strict=True)
        return SavedLot(
            product=reader.names.products[lot.product],
            is_kit=reader.is_kit(lot.product),
            for_step=for_step,
            wanted=lot.wanted,
            begun=lot.begun,
            done=lot.done,
            taken=lot.taken,
            reached_step=reader.reached_step(lot),
            reached_done=lot.reached_done,
            components=[self._lot(s, reader.step_name(lot.product, c.step)) for s, c in below],
        )


def _unless_never(tick: int) -> int | None:
    return None if tick == NEVER else tick


def route_of(engine: Engine, product: int) -> list[str]:
    """The names of its steps."""
    steps = range(len(engine.plant.model.products[product].steps))
    return [engine.plant.step_name(product, step) for step in steps]

"""Judges a run of a random shop from its file, its events and its activities."""

from collections import Counter, defaultdict
from datetime import datetime
from itertools import combinations

from taktline.compiled import view
from taktline.engine.records.model import NONE
from taktline.engine.records.plant_state import Stage
from taktline.engine.records.state import LineState
from taktline.factory import routes
from tests.random_shops import OPEN_TICKS, START, STOCK

WORK = ("step", "stretch")


def check_counters(engine, state):
    """What the stations and the lots count is what lies on the floor."""
    line = view(LineState, state)
    plant = line.plant
    parts = [part for _, part in engine.plant.on_floor(plant)]
    assert plant.parts_on_floor == len(parts)
    for index, station in enumerate(plant.stations):
        own = [part for part in parts if part.station == index]
        stages = Counter(part.stage for part in own)
        inside = [part for part in own if part.stage > Stage.MOVING]
        assert station.finished == stages[Stage.READY]
        assert station.queued == stages[Stage.QUEUED] + stages[Stage.MOVING]
        assert station.inside == len(inside)
        assert station.busy == sum(part.next == NONE for part in inside)
        assert station.busy <= engine.plant.model.stations[index].seats
        assert station.leaving == sum(part.leaves == index for part in parts)
    for slot, lot in enumerate(plant.lots):
        pieces = {(part.number, part.quantity) for part in parts if part.lot == slot}
        assert not lot.in_use or lot.begun - lot.done == sum(count for _, count in pieces)
    assert all(0 <= part.passed <= part.quantity for part in parts)
    assert {agent.holder for agent in line.agents} <= {NONE, *(part.slot for part in parts)}


def check_pieces(engine, state, orders, events):
    """All that was ordered is made once, from material that left the stock once."""
    factory, stocks = engine.factory, engine.stocks(state)
    assert not engine.plant.parts(state)
    for product in routes.end_products(factory) if not any(o.reached for o in orders) else ():
        assert stocks[product] == sum(order.items.get(product, 0) for order in orders)
    if any(order.reached for order in orders):
        return
    used = [e for e in events if e.kind in ("done", "scrap", "left") and e.product != "seal"]
    assert STOCK - stocks["bar"] == sum(
        e.quantity * factory.products[e.product].uses["bar"] for e in used
    )
    made, worked = Counter(), Counter()
    for event in events:
        made[event.order, event.product] += event.quantity * (event.kind == "done")
        worked[event.order, event.product, event.step] += event.quantity * (event.kind in WORK)
    is_clean = not any(event.kind in ("scrap", "rework") for event in events)
    for (order, product), count in made.items():
        for step in factory.products[product].route if product != "seal" else ():
            done = worked[order, product, step.step]
            assert done == count if is_clean else done >= count, (order, product, step.step)


def check_places(engine, events):
    """No machine, person, robot or tool has two jobs at once, and no part is in two places."""
    factory, jobs, steps = engine.factory, defaultdict(list), defaultdict(list)
    tools = {agent.name for agent in engine.crew if agent.kind == "tool"}
    for event in (event for event in events if event.kind in (*WORK, "trip")):
        held, step = set(event.agents), None
        if event.kind != "trip":
            step = _step(factory, event)
            held &= held if step.attended or not step.on or routes.team(factory, step) else tools
            held |= {event.station} & set(factory.machines)
        for name in held:
            jobs[name].append(event)
        steps[event.part].append((event, bool(step and step.side_by_side)))
    for name, own in jobs.items():
        for one, other in combinations(own, 2):
            shares = (one.start, one.end, one.area) == (other.start, other.end, other.area)
            assert shares or not _overlap(one, other), (name, one, other)
    for own in steps.values():
        for (one, shares), (other, joins) in combinations(own, 2):
            assert (shares and joins) or not _overlap(one, other), (one, other)


def check_waits(engine, events, keeps_most_waits):
    ended = defaultdict(dict)  # by part and step
    begun = set()
    for event in events:
        if event.kind == "split":
            ended[event.part] = dict(ended[event.other])
        elif event.kind == "rework":
            ended[event.part].clear()
        if event.kind not in (*WORK, "done") or event.product == "seal":
            continue
        route = engine.factory.products[event.product].route
        before = range(len(route))
        if event.kind != "done":
            before = routes.follows(route)[event.step_index]
        for index in set(before) & set(ended[event.part]):
            waited = event.start - event.setup - ended[event.part][index]
            assert waited >= route[index].wait, event
            is_next = index + 1 == event.step_index and (event.part, index) not in begun
            if keeps_most_waits and is_next and route[index].max_wait is not None:
                assert waited <= route[index].max_wait, event
                begun.add((event.part, index))
        if event.kind == "step":
            ended[event.part][event.step_index] = event.end


def check_setups(engine, events):
    """A lot has one setup at each step, however many stretches and transfer batches it takes."""
    lot_of, setups = {}, Counter()
    for event in events:
        if event.kind == "split":
            lot_of[event.part] = lot_of.get(event.other, event.other)
        if event.kind in WORK and event.setup:
            setups[lot_of.get(event.part, event.part), event.step] += 1
    assert max(setups.values(), default=0) <= 1, setups


def check_hours(data, activities):
    """For a run in which all takes its usual time."""
    for activity in activities:
        station = activity.station if activity.kind == "work" and activity.cue != "unload" else None
        station = None if activity.cue in ("take_on", "hand_over") else station
        people = () if activity.actor in data["machines"] else activity.team
        people = people if activity.kind == "work" else ()
        for name in {activity.actor, station, *people} - {None}:
            ticks = range(activity.started, activity.due)
            assert all(_is_there(data, name, tick) for tick in ticks), (name, activity)


def _is_there(data, name, tick):
    def within(section):
        own = (each for each in data.get(section, ()) if each["resource"] == name)
        return any(_tick(each["from"]) <= tick < _tick(each["to"]) for each in own)

    spec = data["machines"].get(name) or data["agents"].get(name.partition("_")[0], {})
    in_shift = any(start <= tick % 86_400 < end for start, end in OPEN_TICKS)
    return not within("absences") and ("shift" not in spec or in_shift or within("overtime"))


def _tick(date):
    return (datetime.fromisoformat(date) - START).total_seconds()


def _step(factory, event):
    return factory.products[event.product].route[event.step_index]


def _overlap(one, other):
    return max(one.start - one.setup, other.start - other.setup) < min(one.end, other.end)

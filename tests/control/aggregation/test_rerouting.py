"""Travel times, dispatch and predictions while a part of the floor is closed."""

from functools import cache

import pytest
import yaml

from taktline.control.aggregation.watchdog import Watchdog
from taktline.control.dispatch.assigning import Assigner
from taktline.control.dispatch.deciding import Decider
from taktline.control.dispatch.spare_time import SpareTime
from taktline.control.records import AWAY_HOLD, Changes, FloorEvent, FloorRequest
from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.planning import PlannerOptions
from taktline.planning.prediction.intents import result_of
from tests.devices.vda5050.test_lif import CART, KEYS
from tests.devices.vda5050.test_loads import write_bypass
from tests.plant_rig import PlantRig, request
from tests.traffic_floors import two_rooms
from tests.vehicles.rig import site_with

SECOND = 10**9
# Two rooms have a gap at (12.1, 3), and another at (12.1, 13.8).
GAP, FAR_GAP = (11.5, 1.5, 12.7, 4.5), (11.5, 12.3, 12.7, 15.3)
EAST, WALL = (16, 0, 24, 8), (11.5, 0, 12.7, 16)
ROUND = 10  # seconds more, at 1 m/s: 2 * hypot(10, 10.3) less 20, and a little for the corner


def plant(data):
    """A pin is turned in the east or, slowly, in the west. A cam only in the east."""
    del data["tasks"], data["order"]
    turn = {"step": "turn", "on": {"east_lathe": 10, "west_lathe": 100}}
    data["areas"]["corner"] = {"at": [2, 13]}
    data["stocks"] = {"bar": {"start": 50, "at": "west"}}
    data["machines"] = {
        "east_lathe": {"area": "east"},
        "west_lathe": {"area": "corner", "buffer": {"after": 0}},
    }
    cut = {"step": "cut", "on": "west_lathe", "time": 5}
    routes = {"pin": [turn], "cam": [cut, {"step": "turn", "on": "east_lathe", "time": 10}]}
    routes["rod"] = [cut]
    data["products"] = {
        n: {"uses": {"bar": 1}, "route": r, "to": "sill"} for n, r in routes.items()
    }
    data["transport"] = {"by": "robot"}


def with_porter(data):
    plant(data)
    data["agents"]["porter"] = {"kind": "human", "count": 1, "speed": 0.2}
    data["transport"] = {"by": ["robot", "porter"]}


def with_handling(data):
    plant(data)
    data["transport"]["unload"] = 5


def line(data):
    data["agents"]["cart"] = {"kind": "carrier", "count": 1, "starts": ["west"]}
    steps = [{"go": "west"}, {"go": "east", "do": "made += 1"}]
    data["tasks"] = {"tour": {"needs": ["robot", "cart"], "steps": steps}}


def with_door(data):
    line(data)
    data["doors"] = {"gate": {"posts": [[12.1, 2.2], [12.1, 3.8]], "opens_in": 6, "notice": 0}}


@pytest.fixture(scope="module")
def factory_of(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rooms")
    text = yaml.safe_dump(two_rooms(folder, way_round=True))

    @cache
    def factory_of(edit):
        data = yaml.safe_load(text) | {"tick_seconds": 1, "doors": {}}
        data["agents"]["robot"] |= {"speed": 1.0, "starts": ["west"]}
        edit(data)
        (path := folder / f"{edit.__name__}.yaml").write_text(yaml.safe_dump(data, sort_keys=False))
        return load_factory(path)

    return factory_of


class Rig(PlantRig):
    """Each node has an engine of its own, as it has live."""

    def __init__(self, factory, journal, planner):
        super().__init__(Engine(factory), journal)
        self.decider = Decider(Engine(factory), PlannerOptions(planner, playouts=20))
        self.assigner = Assigner(Engine(factory))

    def decide(self):
        assignment = self.assigner.assign(self.state, self.decider.decide(self.state))
        assert assignment
        return self.step(assignment=assignment)

    def close(self, name, box, until=""):
        left, low, right, high = box
        corners = [left, right, right, left], [low, low, high, high]
        return self.ask("manage_floor", FloorRequest("close", name, *corners, until=until))

    def floor(self, verb, name=""):
        return self.ask("manage_floor", FloorRequest(verb, name))

    def trip_to(self, area):
        return self.run(lambda: next((c for c in self.state.commands if c.area == area), None))

    def predicted(self):
        self.run(lambda: not self.state.deciding)
        return result_of(self.decider.predict(self.state)).orders

    def ticks(self, origin, area):
        names = self.engine.area_names
        trip = names.index(origin) * len(names) + names.index(area)
        return self.engine.model.types[0].travel_ticks[trip]

    def overdue(self):
        alerts = Watchdog(self.aggregator, 0).alerts(self.state, 0)
        return [alert.key for alert in alerts if "overdue" in alert.key]


@pytest.fixture
def start(factory_of, tmp_path):
    return lambda edit, planner="atc": Rig(factory_of(edit), tmp_path / "journal.sqlite", planner)


@pytest.mark.parametrize(
    ("edit", "items", "planner"), [(line, {"product": 2}, "atc"), (plant, {"cam": 2}, "lookahead")]
)
def test_a_detour_is_predicted_as_it_is_commanded(start, edit, items, planner):
    rig = start(edit, planner)
    usual, signature = rig.ticks("west", "east"), rig.state.signature
    rig.submit(request("a", **items))
    (before,) = rig.predicted()
    assert rig.close("gap", GAP) == "gap is closed to robots until it is opened."
    assert rig.ticks("west", "east") - usual == pytest.approx(ROUND, abs=1)
    assert rig.ticks("west", "sill") < 12
    detours = rig.state.detours
    rig.crash(Engine(rig.engine.factory))
    assert (rig.state.detours, rig.state.signature) == (detours, signature)
    (after,) = rig.predicted()
    assert after.finish > before.finish + ROUND and not after.cause
    rig.run()
    assert rig.history.order(1).ended_at == pytest.approx(after.finish, abs=1)
    rig.floor("open", "gap")
    assert (rig.ticks("west", "east"), rig.state.detours) == (usual, ())


def test_a_detour_counts_only_until_its_closure_ends(start):
    rig = start(line)
    usual = rig.ticks("west", "east")
    rig.close("corner", (0, 14, 2, 16), until="2 h")
    rig.close("gap", GAP, until="20 s")
    rig.submit(request("a", product=4))
    assert rig.predicted()[0].finish == pytest.approx(7 * usual + ROUND, abs=2)


@pytest.mark.parametrize("planner", ["first-legal", "lookahead"])
def test_only_the_order_that_is_cut_off_stops(start, planner):
    rig = start(plant, planner)
    assert rig.close("spill", EAST).endswith(" This cuts robots off from east.")
    rig.submit(request("cams", due="1 min", cam=2), request("pins", pin=2), request("rods", rod=2))
    cams, pins, rods = rig.predicted()
    assert (cams.finish, cams.cause, cams.held_by) == (-1, "zone", "spill")
    assert cams.why == "Zone 'spill' cuts robots off from east."
    assert min(pins.finish, rods.finish) > 0
    quote = result_of(rig.decider.quote(rig.state, request(cam=1)))
    assert (quote.prediction.finish, quote.prediction.cause) == (-1, "zone")
    more = result_of(rig.decider.what_if(rig.state, Changes(more=["robot"])))
    assert more.orders[0].changed.why == cams.why
    rig.run(lambda: rig.state.why_stuck)
    assert [order.name for order in rig.board.orders if order.is_open] == ["cams"]
    assert (rig.state.why_stuck, rig.actor("robot_1").status) == ([cams.why], "free")
    rig.floor("open", "spill")
    rig.run()


def test_a_person_carries_what_no_robot_can(start):
    rig = start(with_porter, "lookahead")
    rig.close("wall", WALL)
    rig.submit(request("a", cam=1))
    assert rig.predicted()[0].finish > 0
    assert rig.trip_to("east").actor == "porter_1"


@pytest.mark.parametrize(
    ("edit", "items", "planner"), [(line, {"product": 1}, "lookahead"), (plant, {"cam": 1}, "atc")]
)
def test_an_order_is_predicted_from_the_end_of_its_closure(start, edit, items, planner):
    rig = start(edit, planner)
    rig.close("spill", EAST, until="2 h")
    rig.submit(request("a", **items))
    (order,) = rig.predicted()
    assert 7200 < order.finish < 7400
    assert order.why.startswith("Zone 'spill' cuts robots off from east for another")
    rig.run()
    assert rig.history.order(1).ended_at == order.finish


def test_two_zones_together_are_both_named_and_no_other(start):
    rig = start(line)
    rig.close("corner", (0, 14, 2, 16))
    rig.close("gap", GAP)
    assert rig.close("far", FAR_GAP).endswith(" This cuts robots off from east.")
    rig.submit(request("a", product=1), request("b", product=1))
    why = "Zone 'gap' and zone 'far' cut robots off from east."
    assert [(order.finish, order.why) for order in rig.predicted()] == [(-1, why)] * 2
    assert (rig.state.why_stuck, rig.state.commands) == ([why], [])


def test_a_robot_leaves_a_zone_that_it_cannot_enter(start):
    rig = start(line)
    assert rig.close("spill", (0, 0, 6, 8)).endswith("off from west.")
    assert 0 < rig.ticks("west", "east") < 30
    assert rig.engine.model.types[0].opens_at[rig.engine.area_names.index("east")] == 0


def test_a_failed_door_saves_its_wait_and_is_named(start):
    rig = start(with_door)
    usual = rig.ticks("west", "east")
    rig.step(FloorEvent("door_failed", "gate"))
    assert 0 < rig.ticks("west", "east") - usual < ROUND - 2
    rig.close("far", FAR_GAP)
    rig.submit(request("a", product=1))
    (order,) = rig.predicted()
    assert (order.cause, order.held_by) == ("door", "gate")
    assert order.why == "The failed door 'gate' and zone 'far' cut robots off from east."


@pytest.mark.parametrize(("x", "more"), [(5, ROUND + 1), (16, 0)])
def test_a_robot_on_its_way_is_timed_from_where_it_is(start, x, more):
    rig = start(line)
    rig.submit(request("a", product=1))
    trip = rig.trip_to("east")
    rig.go_to(trip.started + x - 2)
    rig.aggregator.poses["robot_1"] = (x, 3)
    rig.close("gap", GAP)
    (now,) = rig.state.commands
    assert (now.id, now.due - trip.due) == (trip.id, pytest.approx(more, abs=2))
    rig.run()
    assert [t.interrupted for t in rig.history.timings() if t.command_id == trip.id] == [True]


@pytest.mark.parametrize(
    ("edit", "items", "planner"), [(line, {"product": 1}, "atc"), (plant, {"cam": 1}, "lookahead")]
)
def test_a_loaded_robot_waits_and_is_not_overdue(start, edit, items, planner):
    rig = start(edit, planner)
    rig.submit(request("a", **items))
    trip = rig.trip_to("east")
    rig.close("spill", EAST)
    rig.go_to(trip.due + 1000)
    rig.crash()
    (order,) = rig.predicted()
    assert (order.finish, order.why) == (-1, "Zone 'spill' cuts robots off from east.")
    assert (rig.state.why_stuck, rig.overdue()) == ([order.why], [])
    rig.floor("open", "spill")
    (order,) = rig.predicted()
    assert rig.state.commands[0].id == trip.id and not rig.overdue()
    rig.run()
    assert rig.history.order(1).ended_at == order.finish


def test_an_empty_robot_is_freed_for_other_orders(start):
    rig = start(plant)
    rig.submit(request("cams", cam=1))
    rig.run(lambda: rig.state.machines[0].status == "busy")
    rig.run(lambda: not rig.state.commands or rig.actor("robot_1").status == "free")
    rig.step(FloorEvent("seen", "robot_1", area="corner"))
    trip = rig.run(lambda: rig.command("walk"))
    assert trip.area == "east"
    rig.close("spill", EAST)
    rig.submit(request("rods", rod=1))
    rig.crash()
    cams, rods = rig.predicted()
    assert cams.finish == -1 < rods.finish
    rig.run(lambda: rig.state.why_stuck)
    assert not rig.order("rods").is_open
    rig.floor("open", "spill")
    rig.run()


@pytest.mark.parametrize("until", ["", "10 min"])
def test_a_robot_that_is_taken_from_its_step_is_expected_back(start, until):
    rig = start(with_handling)
    rig.submit(request("a", cam=2))
    rig.run(lambda: (robot := rig.actor("robot_1")).area == "east" and robot.doing == "work")
    rig.close("spill", EAST, until)
    rig.step(FloorEvent("leaving", "robot_1", reason=AWAY_HOLD))
    (order,) = rig.predicted()
    assert order.why.startswith("Zone 'spill' cuts robots off from east")
    assert 600 < order.finish < 1000 if until else order.finish == -1


def test_a_robot_beyond_a_zone_is_not_counted_on_for_its_area(start):
    rig = start(plant)
    rig.aggregator.poses["robot_1"] = (14, 3)
    rig.close("wall", WALL)
    rig.submit(request("a", rod=1))
    rig.run(lambda: rig.state.why_stuck)
    assert rig.actor("robot_1").area == "east" and not rig.state.commands
    assert rig.predicted()[0].held_by == "wall"


def test_on_a_track_only_the_lane_for_its_load_counts(tmp_path):
    write_bypass(tmp_path)
    factory = site_with(tmp_path, **KEYS | CART).factory
    rig = Rig(factory, tmp_path / "journal.sqlite", "atc")
    assert rig.close("bend", (12.5, 8.5, 13.5, 9.5)).startswith("bend is closed")
    names, opens_at = rig.engine.area_names, rig.engine.model.types[0].opens_at
    cut = {divmod(pair, len(names)) for pair, tick in enumerate(opens_at) if tick}
    assert (names.index("store"), names.index("dock")) in cut
    assert (names.index("west_park"), names.index("east_park")) not in cut


def test_no_finish_is_known_while_robots_stand_clear(start):
    rig, plans = start(line), []
    rig.submit(request("a", product=1))
    trip, spare = rig.trip_to("east"), SpareTime(rig.decider, 0, plans.append)
    for verb in ("resume", "stand_clear", "resume"):
        rig.floor(verb)
        rig.go_to(rig.state.tick + 1000 * (verb == "stand_clear"))
        while spare.take_turn(rig.state, 0.0) == 0:
            pass
        assert not rig.overdue()
    before, during, after = (plan.orders[0] for plan in plans)
    assert (during.finish, during.cause) == (-1, "stand_clear")
    assert after.finish == pytest.approx(before.finish + 1000, abs=2)
    assert rig.state.commands[0].id == trip.id


def test_a_report_is_taken_back_across_a_closure(start):
    rig = start(with_porter)
    rig.step(FloorEvent("failed", "robot_1"))
    rig.submit(request("a", rod=1))
    trip = rig.trip_to("corner")
    rig.go_to(trip.due)
    rig.step(FloorEvent("done", trip.actor, trip.id))
    rig.close("gap", GAP)
    longer = rig.ticks("west", "east")
    rig.ask("report", FloorEvent("take_back", trip.actor, trip.id))
    assert [command.area for command in rig.state.commands] == ["corner"]
    assert rig.ticks("west", "east") == longer

"""Lanes of a LIF file that are for loaded or for empty vehicles."""

import pytest

from taktline.engine.compilation.travel import travel_ticks
from taktline.errors import InputError
from taktline.factory.loading import factory_from_data
from taktline.factory.trips import trips_by_load
from tests.devices.vda5050.test_lif import CART, KEYS, LANES, NODES, write_lif
from tests.plants import line_of_areas
from tests.vehicles.rig import site_with

EMPTY = {"loadRestriction": {"unloaded": True, "loaded": False}}
LOADED = {"loadRestriction": {"unloaded": False, "loaded": True}}
PALLETS = {"loadRestriction": {"unloaded": True, "loaded": True, "loadSetNames": ["EUR"]}}


def write_bypass(folder):
    """The straight way is for empty vehicles, and a longer one beside it for loaded ones."""
    bypass = dict.fromkeys(("w-m", "m-w", "m-e", "e-m"), LOADED)
    nodes, lanes = NODES | {"m": (13, 9)}, [*LANES, "w-m", "m-e"]
    write_lif(folder, nodes, lanes, **bypass, **{"w-e": EMPTY, "e-w": EMPTY})


def test_a_vehicle_gets_only_the_edges_for_its_load(floor_of, tmp_path):
    write_bypass(tmp_path)
    floor = floor_of("store", keys=KEYS | CART)
    for kind, area in (("pick_up", "dock"), ("put_down", "store")):
        floor.hitch(kind)
        floor.finish()
        floor.go(area)
    driven = [edge["edgeId"] for edge in floor.vehicle.driven]
    assert driven == ["store-w", "w-m", "m-e", "e-dock", "dock-e", "e-w", "w-store"]
    ticks = travel_ticks(floor.site.factory)["robot"]
    assert (ticks[0, 1], ticks[2, 3]) == (24, 23)  # with the cart, and between the parking places


def test_one_that_is_loaded_on_its_way_is_stopped_short_of_a_closed_edge(floor_of, tmp_path):
    write_bypass(tmp_path)
    floor = floor_of("store", keys=KEYS)
    floor.dispatcher.command("robot_1", "dock")
    floor.run(2)
    floor.vehicle.change(loaded=True)
    floor.finish()
    assert floor.at("dock") and "w-e" not in [edge["edgeId"] for edge in floor.vehicle.driven]


def test_a_loaded_one_does_not_make_way_where_it_could_not_leave(tmp_path):
    write_lif(tmp_path, **{"w_bay-w": EMPTY})
    vehicle = site_with(tmp_path, **KEYS | CART).vehicles["robot_1"]
    track = vehicle.roadmap.track
    bay = track.number_of[track.nodes["w_bay"]]
    assert bay in vehicle.by_load[None].refuges.nodes
    assert bay not in vehicle.by_load["cart"].refuges.nodes


@pytest.mark.parametrize(
    ("edges", "words"),
    [
        ({"w-e": EMPTY}, "areas.dock: 'robot' must drive here from store with a 'cart'"),
        ({"w-west_park": LOADED}, "areas.west_park: 'robot' must drive here from store when empty"),
        ({"w-e": PALLETS}, "give 'cart' its load set under `load_sets`: EUR"),
    ],
)
def test_an_area_that_cannot_be_reached_is_named_beforehand(tmp_path, edges, words):
    write_lif(tmp_path, **edges)
    with pytest.raises(InputError, match=words):
        _ = site_with(tmp_path, **KEYS | CART).vehicles


def test_a_spur_for_empty_vehicles_and_a_named_load_set_are_sound(tmp_path):
    write_lif(tmp_path, **{"w-e": PALLETS, "w-west_park": EMPTY, "west_park-w": EMPTY})
    keys = {"vda5050": {"robot": {"lif": "lanes.json", "load_sets": {"cart": "EUR"}}}}
    assert travel_ticks(site_with(tmp_path, **keys | CART).factory)["robot"][0, 1] == 22


def test_on_a_route_a_robot_is_loaded_only_where_parts_go():
    route = [{"step": "mill", "on": "mill", "time": 30}]
    data = line_of_areas(["store", "mill", "out"], ["agv"]) | {
        "version": 2,
        "agents": {"agv": {"kind": "robot", "starts": ["store"]}},
        "machines": {"mill": {}},
        "transport": {"by": "agv"},
        "products": {"pump": {"from": "store", "to": "out", "route": route}},
    }
    trips = trips_by_load(factory_from_data(data), "agv")
    assert trips[""] == {("store", "mill"), ("mill", "out")}
    assert {end for _, end in trips[None]} == {"store", "mill"}

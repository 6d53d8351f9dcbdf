import math
from dataclasses import replace

from taktline.control.displays.agent_places import TRACKER_SILENCE_SECONDS, AgentPlaces, Place
from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.records import Actor, AgentPoses, FactoryState
from taktline.factory import load_factory
from taktline.routing.factory_routes import factory_routes

WORKER = Actor("worker_1", "worker", "human", "busy", area="middle")
ROBOT = Actor("robot_1", "robot", "robot", "busy", area="west", load="cart_1")
CART = Actor("cart_1", "cart", "carrier", "busy", area="west")
STATE = FactoryState(agents=[WORKER, ROBOT, CART])


def test_a_worker_with_no_tracker_is_in_the_last_confirmed_area(small_factory):
    now = 0.0
    agent_places = AgentPlaces(FloorLayout(small_factory()), ["worker_1", "robot_1"], lambda: now)
    in_area = Place(5, 0, 0, tracked=False)
    assert agent_places.places(STATE)["worker_1"] == in_area
    agent_places.see(AgentPoses(["worker_1", "robot_1"], [7, 1], [1, 2], [0, 0]))
    agent_places.see(AgentPoses(["worker_1", "stranger"], [math.nan, 0], [0, 0], [0, 0]))
    assert agent_places.places(STATE)["worker_1"] == Place(7, 1, 0, tracked=True)
    now += TRACKER_SILENCE_SECONDS
    standing = Place(1, 2, 0, tracked=True)
    assert agent_places.places(STATE) == {
        "worker_1": in_area,
        "robot_1": standing,
        "cart_1": standing,
    }


def test_with_no_map_the_way_is_straight(small_factory):
    agent_places, here = AgentPlaces(FloorLayout(small_factory()), []), Place(7, 1, 0, tracked=True)
    assert agent_places.path_ahead(WORKER, here) == []
    moving = replace(WORKER, doing="move", heading_to="east")
    assert agent_places.path_ahead(moving, here) == [(7, 1), (10, 0)]


def test_the_way_ahead_is_what_is_left_of_the_route():
    factory = load_factory("duct_line")
    ends = ("human", "raw_flanges", "control_panel")
    graph, agent_places = factory_routes(factory), AgentPlaces(FloorLayout(factory), [])
    walker = Actor("human_1", "human", "human", "busy", ends[1], doing="move", heading_to=ends[2])
    path = graph.path(*ends)[:, :2].tolist()
    for passed in (0, len(path) // 2, len(path) - 5):
        way = agent_places.path_ahead(walker, Place(*path[passed], 0, tracked=True))
        left = sum(map(math.dist, path[passed:], path[passed + 1 :]))
        assert math.isclose(sum(map(math.dist, way, way[1:])), left, abs_tol=0.2)

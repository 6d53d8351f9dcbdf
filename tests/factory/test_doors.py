"""The section `doors`: what is refused, and what a door adds to the planner's trips."""

import pytest

from taktline.devices.doctor import door_checks
from taktline.devices.doctor.survey import Survey
from taktline.engine.compilation.travel import travel_ticks
from taktline.errors import InputError
from taktline.factory.loading import factory_from_data
from taktline.routing.door_checks import check_doors
from tests.traffic_floors import two_rooms

MODBUS = {"address": "modbus://127.0.0.1", "registers": 7}


@pytest.mark.parametrize(
    ("door", "said"),
    [
        ({"posts": [[50, 2], [50, 4]]}, "doors.gate.posts: lies off the map"),
        ({"posts": [[12.1, 6], [12.1, 8]]}, "paint the opening white"),
        ({"posts": [[11.95, 6], [11.95, 8]]}, "paint the opening white"),
        ({"posts": [[6, 7], [6, 9]]}, "is across no passage"),
        ({"posts": [[12.1, 2.2], [12.1, 3.3]]}, r"gap of 0.5 m .* at \[12.10, 3.8"),
        ({"posts": [[12.1, 2.2], [12.1, 2.2]]}, "must be 0.3 to 50 m apart"),
        ({"depth": 1.8}, "areas.sill: has its spot .* at least 0.80 m"),
        ({"opens_in": "1 min", "timeout": 20}, "timeout: leaves it no time to open. Give 61"),
        ({"opened_topic": "doors/gate/request"}, "is also gate's request_topic"),
        ({"request_topic": "a b"}, "ROS does not allow"),
        ({"plc": MODBUS | {"registers": {"request": 1}}}, "lacks opened, fault, alive"),
        ({"plc": MODBUS | {"programs": {}}}, "programs: is not a key"),
    ],
)
def test_a_bad_door_is_refused_with_its_fix(tmp_path, door, said):
    with pytest.raises(InputError, match=said):
        check_doors(factory_from_data(two_rooms(tmp_path, **door)))


@pytest.mark.parametrize("name", ["west", "robot_1"])
def test_a_door_has_a_name_of_its_own(tmp_path, name):
    data = two_rooms(tmp_path)
    with pytest.raises(InputError, match="shares its name"):
        factory_from_data(data | {"doors": {name: data["doors"]["gate"]}})


def test_a_block_of_registers_is_as_the_manual_has_it(tmp_path):
    plc = factory_from_data(two_rooms(tmp_path, plc=MODBUS)).doors["gate"].plc
    assert plc.register_tables() == ({"request": 7, "opened": 8, "fault": 9, "alive": 10}, {})


def test_only_trips_through_the_door_take_longer_and_a_table_includes_it(tmp_path):
    data = two_rooms(tmp_path, opens_in=12)
    with_door, without = (
        travel_ticks(factory_from_data(own))["robot"] for own in (data, data | {"doors": {}})
    )
    west, east, sill = range(3)
    added = with_door - without
    assert added[west, sill] == 0 and added[west, east] == 8
    assert added[sill, east] in (12, 13), "from close by, the door gets next to no notice"
    table = {"robot": {"areas": list(data["areas"]), "ticks": without.tolist()}}
    assert (travel_ticks(factory_from_data(data | {"travel": table}))["robot"] == without).all()


@pytest.mark.parametrize(
    ("kinds", "subscribed", "said"),
    [
        ([], {"/r"}, "Nothing publishes /o."),
        (["std_msgs/msg/Bool"], {"/r"}, "/o is of type std_msgs/msg/Bool."),
        (["std_msgs/msg/UInt16"], set(), "Nothing subscribes to /r."),
        (["std_msgs/msg/UInt16"], {"/r"}, "It is asked on /r, and answers on /o."),
    ],
)
def test_the_doctor_looks_at_both_topics(kinds, subscribed, said):
    survey = Survey(published={"/o": kinds}, subscribed=subscribed)
    assert [verdict.message for verdict in door_checks.topics(survey, "/r", "/o")] == [said]

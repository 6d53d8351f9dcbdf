"""A robot that has been taken from its work does none of it until it is back."""

from taktline.control.records import AWAY_HOLD, FloorEvent


def test_a_timed_step_waits_for_the_robot(make_rig, small_factory):
    steps = [{"go": "west"}, {"work": 20}, {"go": "east", "do": "made += 1"}]
    robot = {"kind": "robot", "count": 1, "starts": ["west"]}
    tasks = {"make": {"needs": ["robot"], "steps": steps}}
    rig = make_rig(small_factory(agents={"robot": robot}, stocks={"made": 0}, tasks=tasks))
    rig.manage("submit", products=1)
    rig.run(lambda state: state.agents[0].doing == "work")
    rig.step(FloorEvent("leaving", "robot_1", reason=AWAY_HOLD))
    rig.now += 100 * rig.state.tick_ns
    rig.step(FloorEvent("back", "robot_1"))  # a person's word does not bring it there
    rig.crash()
    assert rig.actor("robot_1").doing == "work" and not rig.state.commands
    rig.step(FloorEvent("back", "robot_1", reason=AWAY_HOLD))
    assert rig.state.next_tick == rig.state.tick + 20
    rig.run()


def test_a_pick_up_that_is_listed_ends_first(rig):
    rig.run(lambda state: any(command.kind == "pick_up" for command in state.commands))
    (command,) = (command for command in rig.state.commands if command.kind == "pick_up")
    rig.step(FloorEvent("leaving", command.actor, reason=AWAY_HOLD))
    assert command in rig.state.commands and not rig.actor(command.actor).holds


def test_a_robot_that_stops_while_its_put_down_waits_still_has_the_load(make_rig, small_factory):
    steps = [{"pick_up": "cart"}, {"wait": 20}, {"put_down": "cart", "do": "made += 1"}]
    robot = {"kind": "robot", "count": 1, "starts": ["west"], "put_down": 2}
    agents = {"robot": robot, "cart": {"kind": "carrier", "count": 1, "starts": ["west"]}}
    tasks = {"make": {"needs": ["robot", "cart"], "steps": steps}}
    rig = make_rig(small_factory(agents=agents, stocks={"made": 0}, tasks=tasks))
    rig.manage("submit", products=1)
    rig.run(lambda state: state.agents[0].load and not state.commands)
    rig.step(FloorEvent("leaving", "robot_1", reason=AWAY_HOLD))
    rig.now += 100 * rig.state.tick_ns
    assert not rig.step().commands and rig.actor("robot_1").doing == "put_down"
    rig.step(FloorEvent("failed", "robot_1", reason="operator"))
    (stranded,) = rig.aggregator.loose_ends().carriers
    assert (stranded.name, stranded.on_hitch) == ("cart_1", True)

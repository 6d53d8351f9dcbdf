"""People, robots and tools that share a step or a move on a live floor."""

import pytest

from taktline.control.records import FloorEvent
from tests.control.aggregation.test_corrections import done
from tests.control.aggregation.test_plant_recovery import check_restart
from tests.lot_shops import team_shop
from tests.plant_rig import PlantRig, request


@pytest.fixture
def begin(tmp_path):
    rigs = []

    def begin(engine=None, **items):
        rigs.append(rig := PlantRig(engine or team_shop(), tmp_path / "journal.sqlite"))
        rig.submit(request("A", **items))
        rig.decide()
        return rig

    yield begin
    for rig in rigs:
        rig.aggregator.journal.close()


def test_each_member_of_a_move_is_sent_and_the_first_to_arrive_sees_who_is_missing(begin):
    shop = begin(spool=1)
    walk, drive = shop.state.commands
    assert [(c.actor, c.kind, c.area) for c in (walk, drive)] == [
        ("ida", "move", "store"),
        ("agv", "move", "store"),
    ]
    assert {*walk.team} == {"ida", "agv", "crane"} and not walk.may_be_assumed
    shop.step(done(walk))
    ida = shop.actor("ida")
    assert (ida.say, ida.waits_for, ida.next_say) == ("Wait for agv", ["agv"], "Pick up spool A/1")
    assert shop.actor("crane").status == "busy"
    check_restart(shop)
    work = shop.run(lambda: shop.command("work"))
    assert (work.actor, work.team, shop.state.commands) == ("ida", ["ida", "agv"], [work])
    assert (shop.actor("agv").doing, shop.actor("agv").say) == ("work", "Tack: spool A/1")
    shop.run()
    trip, step = shop.history.operations()[:2]
    assert ({*trip.agents}, step.agents) == ({"ida", "agv", "crane"}, ("ida", "agv"))


def test_two_people_and_a_tool_share_a_step_that_one_of_them_reports(begin):
    shop = begin(frame=1)
    assert [(c.purpose, c.may_be_assumed) for c in shop.state.commands] == [
        ("Lift: frame A/1", False)
    ] * 2
    work = shop.run(lambda: shop.command("work"))
    assert work.team == ["ida", "jon", "jig"]
    assert (shop.actor("jon").say, shop.actor("jon").team) == (work.say, ["ida", "jig"])
    assert shop.actor("jig").say == "In use for A/1" and shop.board.parts[0].tools == ["jig"]
    check_restart(shop)
    shop.run()
    at_work = [s for s in shop.history.spans() if s.doing == "work" and s.team]
    assert {(s.actor, s.end - s.start) for s in at_work} == {("ida", 20), ("jon", 20)}
    assert shop.actor("jig").status == "free"


def test_a_step_is_called_off_when_a_helper_drops_out_and_goes_on_when_they_return(begin):
    shop = begin(frame=1)
    work = shop.run(lambda: shop.command("work"))
    shop.ask("report", FloorEvent("problem", "jon", work.id, detail="Hurt.", key="k"))
    assert not shop.state.commands and "called off" in shop.actor("ida").notice
    assert shop.aggregator.loose_ends().problems[0].parts == ["A/1"]
    check_restart(shop)
    shop.step(FloorEvent("back", "jon"))
    assert shop.run(lambda: shop.command("work")).id != work.id


@pytest.mark.parametrize("reports", [True, False])
def test_a_robot_reports_a_step_that_it_leads_unless_the_file_says_otherwise(begin, reports):
    shop = begin(team_shop(reports), seam=1)
    shop.run(lambda: shop.actor("arm").doing == "work")
    assert [(c.actor, c.kind) for c in shop.state.commands] == [("arm", "work")] * reports
    shop.go_to(100)
    assert shop.order("A").status == ("running" if reports else "finished")

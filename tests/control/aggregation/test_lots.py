"""Lots on a live floor: counts, splits, hand-overs, outside steps and work in progress."""

from dataclasses import replace

import pytest

from taktline.control.records import FloorEvent, OrderItem, OrderRequest, StockEntry
from taktline.errors import InputError
from tests.control.aggregation.test_corrections import done, settle, take_back
from tests.control.aggregation.test_plant_recovery import check_restart
from tests.lot_shops import lot_shop
from tests.plant_rig import PlantRig, request


@pytest.fixture
def shop(tmp_path):
    rig = PlantRig(lot_shop(), tmp_path / "journal.sqlite")
    yield rig
    rig.aggregator.journal.close()


def at(shop, doing, **items):
    shop.submit(request("A", **items))
    return shop.run(lambda: shop.command(doing))


def lots(shop):
    return {p.name: (p.quantity, p.step, p.passed) for p in shop.board.parts}


def logged(shop, *kinds):
    operations = shop.history.operations()
    return [(o.kind, o.part, o.step, o.quantity) for o in operations if o.kind in kinds]


def made(shop):
    shop.run()
    return sum(quantity for *_, quantity in logged(shop, "done"))


def test_a_lot_has_one_setup_and_then_a_command_for_its_pieces(shop):
    setup = at(shop, "changeover", shaft=83)
    assert (setup.say, setup.pieces) == ("Set up lathe for turn: 83 x shaft A/1", 0)
    assert shop.actor("lathe").say == setup.say
    work = shop.run(lambda: shop.command("work"))
    assert (work.say, work.pieces) == ("Turn: 83 x shaft A/1 on lathe", 83)
    assert (work.due - work.started, work.parts[0].quantity) == (42, 83)
    assert made(shop) == 83
    spans = [
        (s.doing, s.start, s.end, s.quantity) for s in shop.history.spans() if s.actor == "lathe"
    ]
    assert spans == [("setup", 0, 5, 83), ("work", 5, 47, 83)]
    first = shop.history.operations()[0]
    assert (first.quantity, first.setup, first.agents) == (83, 5, ("ada",))


@pytest.mark.parametrize(
    ("product", "doing"), [("shaft", "work"), ("plate", "run"), ("bush", "unload")]
)
def test_scrap_that_a_worker_or_a_machine_counts_is_made_up(shop, product, doing):
    command = at(shop, doing, **{product: 83})
    assert command.pieces == 83
    shop.go_to(command.due)
    shop.ask("report", done(command, good=80, scrap=3))
    assert logged(shop, "scrap") == [("scrap", "A/1", command.job, 3)]
    check_restart(shop)
    assert made(shop) == 83
    assert shop.stock("bar").count == pytest.approx(100 - 8.6)


def test_a_short_count_leaves_the_rest_with_no_second_setup(shop):
    shop.ask("report", done(at(shop, "work", shaft=83), good=30))
    check_restart(shop)
    rest = shop.command("work")
    assert rest.say == "Turn: the last 53 of 83 x shaft A/1 on lathe"
    assert (rest.pieces, rest.parts[0].passed) == (53, 30)


@pytest.mark.parametrize(
    ("doing", "counts", "words"),
    [
        ("work", {"good": 81, "scrap": 3}, "has 83 left"),
        ("work", {"scrap": -1}, "below 0"),
        ("changeover", {"good": 5}, "without counts"),
    ],
)
def test_counts_that_cannot_be_change_nothing(shop, doing, counts, words):
    command = at(shop, doing, shaft=83)
    with pytest.raises(InputError, match=words):
        shop.ask("report", done(command, **counts))
    assert shop.step().commands == [command]


def test_a_repeated_count_counts_once_and_another_is_refused(shop):
    report = done(at(shop, "work", shaft=83), good=30, scrap=3)
    shop.ask("report", report)
    for _ in range(2):
        assert shop.ask("report", report) == ""
        with pytest.raises(InputError, match="other counts"):
            shop.ask("report", replace(report, scrap=4))
        shop.crash()
    assert lots(shop) == {"A/1": (80, "turn", 30)}


@pytest.mark.parametrize("product", ["shaft", "ring"])
def test_a_wrong_count_is_taken_back_with_its_scrap(shop, product):
    work = at(shop, "work", **{product: 83})
    shop.ask("report", done(work, good=53, scrap=30))
    settle(shop)
    assert "(53 good, 30 scrap)" in shop.ask("report", take_back(work))
    assert lots(shop) == {"A/1": (83, "turn", 0)} and not shop.history.operations()
    assert shop.command("work").say == work.say
    check_restart(shop)
    assert made(shop) == 83 and shop.stock("bar").count == pytest.approx(100 - 8.3)


def test_a_count_that_comes_after_its_command_was_called_off_still_counts(shop):
    work = at(shop, "work", shaft=83)
    shop.step(FloorEvent("failed", "ada"))
    assert "counts as done" in shop.ask("report", done(work, good=30, scrap=1))
    assert lots(shop) == {"A/1": (82, "turn", 30)}
    assert sum(quantity for *_, quantity in logged(shop, "stretch")) == 31


def test_the_next_shift_goes_on_from_the_count_of_a_hand_over(shop):
    work = at(shop, "work", shaft=200)
    assert work.say == "Turn: the first 110 of 200 x shaft A/1 on lathe"
    shop.go_to(55)
    shop.ask("report", FloorEvent("hand_over", "ada", work.id, good=95, scrap=2))
    assert not shop.state.commands
    assert "(95 good, 2 scrap)" in shop.history.reports()[-1].about.say
    check_restart(shop)
    rest = shop.run(lambda: shop.command("work"))
    assert (rest.actor, rest.started, rest.pieces) == ("cho", 60, 103)
    assert made(shop) == 200


def test_a_lot_that_lies_still_is_split_once_for_each_key(shop):
    work = at(shop, "work", shaft=83)
    split = FloorEvent("split", part="A/1", pieces=20, key="k")
    with pytest.raises(InputError, match="being worked on"):
        shop.ask("report", split)
    shop.ask("report", done(work))
    words = shop.ask("report", split)
    assert words == "20 x shaft are split off as A/2. A/1 keeps 63."
    check_restart(shop)
    assert shop.ask("report", split) == words
    assert lots(shop) == {"A/1": (63, "pack", 0), "A/2": (20, "pack", 0)}
    assert made(shop) == 83


def test_pieces_that_are_sent_back_need_no_new_material(shop):
    shop.ask("report", done(at(shop, "work", shaft=83)))
    entry = shop.ask("enter", StockEntry("reject", "k", part="A/1", count=5, outcome="rework"))
    assert (entry.part, entry.count) == ("A/2", 5)
    again = shop.run(lambda: [p for c in shop.state.commands for p in c.parts if p.part == "A/2"])
    assert (again[0].step, again[0].again) == ("turn", True)
    assert made(shop) == 83 and shop.stock("bar").count == pytest.approx(100 - 8.3)


@pytest.mark.parametrize("is_planned", [False, True])
def test_a_lot_is_booked_out_and_back_in(shop, is_planned):
    out, work = FloorEvent("send_out", part="A/1"), at(shop, "work", pin=20)
    with pytest.raises(InputError, match="not an outside step"):
        shop.ask("report", out)
    shop.ask("report", done(work))
    if is_planned:
        settle(shop)
        assert [(p.stage, p.supplier) for p in shop.board.parts] == [("outgoing", "hardy")]
    shop.go_to(30)
    assert "due back on Mon 2027-03-01 15:30" in shop.ask("report", out)
    check_restart(shop)
    shop.go_to(200)
    assert shop.ask("report", out) == ""
    assert [(p.stage, p.ready_at) for p in shop.board.parts] == [("away", 150)]
    shop.ask("report", FloorEvent("come_back", part="A/1", scrap=2))
    assert lots(shop) == {"A/1": (18, "pack", 0)}
    assert [report.kind for report in shop.history.reports()] == ["send_out", "come_back"]
    assert shop.run(lambda: shop.command("changeover") or shop.command("work"))


def test_a_live_start_goes_on_from_the_work_in_progress(shop):
    items = [OrderItem("shaft", 83, step="turn", passed=60)]
    shop.submit(OrderRequest("A", "A", items))
    assert lots(shop) == {"A/1": (83, "turn", 60)}
    check_restart(shop)
    assert shop.run(lambda: shop.command("work")).pieces == 23
    assert made(shop) == 83 and shop.stock("bar").count == 100


def test_a_lot_that_is_put_back_and_forth_is_counted_afresh(shop):
    shop.submit(OrderRequest("A", "A", [OrderItem("shaft", 83, step="pack", passed=60)]))
    for step in ("turn", "pack"):
        shop.ask("report", FloorEvent("put_part", part="A/1", step=step))
    assert lots(shop) == {"A/1": (83, "pack", 0)}


def test_an_outside_step_counts_once_in_the_progress_of_a_lot(shop):
    shop.submit(OrderRequest("A", "A", [OrderItem("pin", 200, step="harden")]))
    assert shop.order("A").progress == pytest.approx(100 / (100 + 120 + 20), abs=0.01)


def test_a_cancelled_lot_is_left_over_with_its_pieces(shop):
    shop.ask("report", done(at(shop, "work", shaft=83)))
    shop.ask("manage", "cancel", shop.order("A").id)
    (left,) = shop.aggregator.loose_ends().leftovers
    assert left.count == 83 and left.say.startswith("83 x shaft A/1")

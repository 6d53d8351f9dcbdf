"""Wrong taps, late taps, and parts that are not where the record has them."""

import random
from collections import Counter
from contextlib import suppress

import pytest

from taktline.control.calibration.model_times import model_times
from taktline.control.calibration.samples import Samples
from taktline.control.dispatch.assigning import Assigner
from taktline.control.dispatch.deciding import Decider
from taktline.control.records import FloorEvent, StockEntry
from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory.loading import factory_from_data
from taktline.planning import PlannerOptions
from tests.control.aggregation.test_plant_recovery import check_restart, disturb
from tests.plant_rig import PlantRig, request
from tests.plants import random_plant


def parts_at_work(rig):
    return [part for command in rig.state.commands for part in command.parts]


def done(command, **more):
    return FloorEvent("done", command.actor, command.id, **more)


def take_back(command):
    return FloorEvent("take_back", command.actor, command.id)


def at(shop, doing, **items):
    shop.submit(request("A", **items or {"pump": 1}))
    return shop.run(lambda: shop.command(doing))


def steps(shop):
    return [(o.kind, o.step) for o in shop.history.operations() if o.kind != "trip"]


def settle(shop):
    while shop.state.deciding:
        shop.decide()


def test_a_wrong_tap_is_taken_back_with_all_that_followed_from_it(shop):
    unload = at(shop, "unload")
    shop.step(done(unload))
    settle(shop)
    assert steps(shop) == [("step", "mill")] and shop.command("walk")
    assert shop.actor(unload.actor).last_done == "Take pump A/1 out of mill"

    assert "no longer counts" in shop.ask("report", take_back(unload))
    (again,) = shop.state.commands
    assert (again.actor, again.say) == (unload.actor, unload.say) and again.id != unload.id
    assert steps(shop) == [] and not shop.actor(unload.actor).last_done_id
    assert shop.ask("report", take_back(unload)) == shop.ask("report", done(unload)) == ""
    assert shop.state.commands == [again]

    shop.run()
    assert steps(shop) == [("step", "mill"), ("step", "fit"), ("step", "test"), ("done", "")]
    assert [report.kind for report in shop.history.reports()] == ["take_back"]
    samples = Samples(model_times(shop.engine), 10)
    unloads = [timing for timing in shop.history.timings() if timing.doing == "unload"]
    assert [samples.add(timing) for timing in unloads] == [None, None]
    assert samples.left_out == {"corrected": 1, "interrupted": 1}


def test_taking_back_the_last_step_opens_the_order_again(shop):
    shop.submit(request("A", pump=1))
    test = shop.run(lambda: next((c for c in shop.state.commands if "Test" in c.say), None))
    shop.step(done(test))
    assert (shop.order("A").status, shop.stock("pump").count) == ("finished", 1)
    shop.submit(request("B", pump=1))
    shop.ask("report", take_back(test))
    assert [(o.name, o.key, o.status) for o in shop.board.orders] == [
        ("A", "A", "running"),
        ("B", "B", "queued"),
    ]
    assert shop.stock("pump").count == 0 and shop.history.order(1).status == "running"
    check_restart(shop)
    shop.run()
    assert shop.stock("pump").count == 2


def test_a_machine_that_has_begun_is_not_started_twice_and_the_supervisor_is_asked(shop):
    load = at(shop, "load")
    shop.step(done(load))
    run = shop.command("run")
    for _ in range(2):
        with pytest.raises(InputError, match=r"mill has already begun.*supervisor has been asked"):
            shop.ask("report", take_back(load))
    (problem,) = shop.aggregator.loose_ends().problems
    assert (problem.machine, problem.step, problem.parts) == ("mill", "mill", ["A/1"])

    shop.ask("report", FloorEvent("put_part", part="A/1", step="mill", by="sam"))
    shop.step(FloorEvent("failed", "mill"), FloorEvent("back", "mill"))
    check_restart(shop)
    settle(shop)
    assert [command.id for command in shop.state.commands] == [run.id]  # the empty run goes on
    shop.step(done(run))
    assert shop.run(lambda: shop.command("load")).say == load.say
    shop.run()
    assert steps(shop).count(("step", "mill")) == 1 and shop.stock("bar").count == 19
    assert [t.corrected for t in shop.history.timings() if t.doing == "load"] == [True, False]


def test_after_a_restart_a_wrong_tap_goes_to_the_supervisor(shop):
    unload = at(shop, "unload")
    shop.step(done(unload))
    shop.crash()
    assert shop.ask("report", done(unload)) == ""
    with pytest.raises(InputError, match="supervisor has been asked"):
        shop.ask("report", take_back(unload))
    assert "had not done 'Take pump A/1 out of mill'" in shop.alert("problem").message


def test_a_tap_that_is_taken_back_after_a_simulators_reset_loses_no_order(shop):
    shop.submit(request("A", pump=1))
    shop.step(FloorEvent("failed", "rig"), FloorEvent("back", "rig"))
    shop.ask("manage", "restart")
    unload = shop.run(lambda: shop.command("unload"))
    shop.step(done(unload))
    shop.ask("report", take_back(unload))
    assert [command.say for command in shop.state.commands] == [unload.say]
    shop.run()
    assert shop.order("A").status == "finished"


def test_only_the_last_step_can_be_taken_back(shop):
    load = at(shop, "load")
    shop.step(done(shop.run(lambda: shop.command("unload"))))
    with pytest.raises(InputError, match="Only the last step"):
        shop.ask("report", take_back(load))


def test_on_a_line_a_wrong_tap_gives_its_effects_back(make_rig, small_factory):
    rig = make_rig(small_factory())
    rig.manage("submit")
    work = rig.run(lambda state: [c for c in state.commands if c.kind == "work"]).commands[0]
    rig.step(done(work))
    assert rig.settle().stock_counts == [0, 1]
    rig.aggregator.report(take_back(work))
    assert rig.step().stock_counts == [1, 0] and rig.state.order.products_done == 0
    assert [command.kind for command in rig.state.commands] == ["work"]
    assert rig.run().stock_counts == [0, 2]


def test_a_late_tap_counts_and_the_colleague_is_told(shop):
    load = at(shop, "load")
    shop.step(FloorEvent("failed", load.actor, reason="operator"))
    (walk,) = shop.state.commands
    assert walk.actor != load.actor and walk.purpose == load.say
    assert shop.ask("report", done(load)) == "'Load pump A/1 into mill' counts as done."
    assert [command.actor for command in shop.state.commands] == ["mill"]
    assert shop.actor(walk.actor).notice.startswith(f"{load.actor} has already done 'Load pump")
    assert shop.actor(load.actor).status == "out"
    shop.crash()
    assert shop.ask("report", done(load)) == "" and len(shop.history.reports()) == 1


def test_an_end_that_was_only_assumed_never_counts_late(shop):
    load = at(shop, "load")
    shop.step(FloorEvent("failed", load.actor, reason="operator"))
    with pytest.raises(InputError, match="too late"):
        shop.ask("report", done(load, reason="assumed"))
    assert not shop.command("run") and not shop.history.reports()


def test_a_late_tap_that_cannot_count_is_answered(shop):
    load = at(shop, "load")
    shop.step(FloorEvent("failed", load.actor, reason="operator"))
    shop.run(lambda: shop.command("run"))
    with pytest.raises(InputError, match="has already done: Load pump A/1 into mill"):
        shop.ask("report", done(load))
    assert "before hearing that it was called off" in shop.alert("problem").message


def test_a_part_is_put_at_its_true_step_and_place(shop):
    at(shop, "work")
    worker = shop.command("work").actor
    said = shop.ask("report", FloorEvent("put_part", part="A/1", step="mill", area="store"))
    assert said == "A/1 is waiting for 'mill' at store. The record had it in 'fit' at bench."
    assert [(p.step, p.stage, p.area) for p in shop.board.parts] == [("mill", "ready", "store")]
    assert steps(shop) == [] and "called off" in shop.actor(worker).notice
    shop.run()
    assert (shop.stock("seal").count, shop.stock("pump").count) == (18, 1)


def test_a_part_that_is_further_on_has_used_its_material(shop):
    at(shop, "run")
    shop.ask("enter", StockEntry("count", stock="seal", count=1))
    with pytest.raises(InputError, match="would have used 'seal'"):
        shop.ask("report", FloorEvent("put_part", part="A/1", step="test"))
    with pytest.raises(InputError, match=r"no step 'tset'.*'test'"):
        shop.ask("report", FloorEvent("put_part", part="A/1", step="tset"))
    assert shop.board.parts[0].stage == "running"
    shop.ask("enter", StockEntry("count", stock="seal", count=5))
    shop.ask("report", FloorEvent("put_part", part="A/1", step="", area="bench"))
    assert (shop.order("A").status, shop.stock("seal").count) == ("finished", 3)


def test_scrap_is_final_and_shows_on_the_part(shop):
    at(shop, "run")
    shop.ask("enter", StockEntry("reject", part="A/1", outcome="scrap"))
    for outcome in ("rework", "", "scrap"):
        with pytest.raises(InputError, match="scrapped, which is final"):
            shop.ask("enter", StockEntry("reject", part="A/1", outcome=outcome))
    assert shop.board.parts[0].verdict == "scrap"
    assert shop.run(lambda: shop.command("unload")).say == "Take pump A/1 (scrap) out of mill"
    assert parts_at_work(shop)[0].verdict == "scrap"
    shop.run()
    assert [o.part for o in shop.history.operations() if o.kind == "done"] == ["A/2"]


def test_a_part_that_is_scrapped_while_it_is_loaded_is_put_aside(shop):
    load = at(shop, "load")
    with pytest.raises(InputError, match="can only be scrapped"):
        shop.ask("enter", StockEntry("reject", part="A/1", outcome="rework"))
    shop.step(FloorEvent("reject", load.actor, load.id, "scrap"))
    assert [(c.id, c.say) for c in shop.state.commands] == [(load.id, "Put A/1 (scrap) aside")]
    shop.step(done(load))
    assert steps(shop) == [("scrap", "mill")] and shop.actor("mill").status == "free"
    assert not shop.state.commands
    shop.run()
    assert shop.stock("pump").count == 1


def test_a_step_that_is_reworked_asks_for_no_more_material(shop):
    at(shop, "work")
    assert not parts_at_work(shop)[0].again
    shop.ask("enter", StockEntry("reject", part="A/1", outcome="rework"))
    shop.step(done(shop.command("work")))
    shop.crash()
    shop.run(lambda: shop.command("work"))
    assert [(p.step, p.again) for p in parts_at_work(shop)] == [("fit", True)]
    shop.run()
    assert shop.stock("seal").count == 18 and not shop.history.shop().reworked


def test_a_notice_does_not_outstay_its_step(shop):
    unload = at(shop, "unload")
    shop.step(done(unload), take_back(unload))
    assert shop.go_to(shop.state.tick + 599) and shop.actor(unload.actor).notice
    assert shop.go_to(shop.state.tick + 1) and not shop.actor(unload.actor).notice


def correct_something(rig, chance, tally):
    people = [a for a in rig.state.agents if a.kind == "human"]
    kind, parts, event = chance.randrange(14), rig.board.parts, None
    tapped = [a for a in people if a.last_done_id]
    at_work = [c for c in rig.state.commands if c.actor in {a.name for a in people}]
    if kind < 2 and tapped:
        person = chance.choice(tapped)
        event = FloorEvent("take_back", person.name, person.last_done_id)
    elif kind == 2 and at_work:
        command = chance.choice(at_work)
        rig.step(FloorEvent("failed", command.actor))
        for _ in range(chance.randrange(4)):
            rig.go_on()
        for carrier in rig.aggregator.loose_ends().carriers:
            rig.step(FloorEvent("seen", carrier.name, area=carrier.nearest_area))
        rig.step(FloorEvent("back", command.actor))
        event = done(command)
    elif kind == 3 and parts and tally["put_part"] < 6:
        part = chance.choice(parts)
        product = rig.engine.factory.products.get(part.product)
        step = chance.choice([each.step for each in product.route] + [""]) if product else ""
        area = chance.choice(["", *rig.engine.area_names])
        event = FloorEvent("put_part", part=part.name, step=step, area=area)
    if event is None:
        return
    running = {c.id for c in rig.state.commands if c.kind == "machine"}
    with suppress(InputError):
        tally[event.kind] += bool(rig.aggregator.report(event))
    rig.step()
    assert running <= {command.id for command in rig.state.commands}


def plan_ahead(rig):
    """Has the default planner decide, and predict now and then."""
    decider, assigner = Decider(rig.engine, PlannerOptions(playouts=20)), Assigner(rig.engine)

    def decide():
        if rig.chance.random() < 0.2:
            list(decider.predict(rig.state))
        rig.step(assignment=assigner.assign(rig.state, decider.decide(rig.state)))

    rig.decide = decide


@pytest.mark.parametrize("seed", range(8))
def test_corrections_at_any_moment_lose_no_part_and_call_no_machine_off(seed, tmp_path):
    (data, orders), chance, tally = random_plant(seed), random.Random(seed), Counter()
    rig = PlantRig(Engine(factory_from_data(data)), tmp_path / "journal.sqlite", seed=seed)
    rig.submit(*(request(o.name, **o.items) for o in orders[:2]))
    if seed % 2:
        plan_ahead(rig)

    def ended():
        correct_something(rig, chance, tally)
        disturb(rig, chance, [])
        if any(machine.holds for machine in rig.state.machines):
            rig.ask("manage", "clear")
        if chance.random() < 0.02:
            check_restart(rig)
        return not (rig.state.has_open_orders or rig.state.commands or rig.board.parts)

    rig.run(ended)
    rig.aggregator.journal.close()
    operations, products = rig.history.operations(), rig.engine.factory.products
    ends = Counter(o.part for o in operations if o.kind in ("done", "scrap", "left"))
    assert set(ends.values()) == {1} and {o.part for o in operations} == set(ends)
    begun = {o.part: products[o.product].uses["bar"] for o in operations if o.product in products}
    delivered = sum(entry.count for entry in rig.history.entries(10**6) if entry.stock)
    assert rig.stock("bar").count == 900 + delivered - sum(begun.values())
    assert tally.total()


def test_a_cancelled_order_keeps_its_key_when_its_last_tap_is_taken_back(shop):
    fit = at(shop, "work")
    shop.ask("manage", "cancel", 1)
    shop.step(done(fit))
    shop.step(take_back(fit))
    assert [part.part for part in parts_at_work(shop)] == ["A/1"]
    shop.run()
    assert [(order.key, order.status) for order in shop.history.orders()] == [("A", "cancelled")]

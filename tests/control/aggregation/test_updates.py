"""The next morning's export, and an edited factory file, on a plant that runs."""

import pytest

from taktline.control.aggregation.candidates import Candidate, Candidates
from taktline.control.exports import proposal_for
from taktline.control.factory_watch import source_of
from taktline.control.journal.journal import JournalError
from taktline.control.records import OrderRequest, StockEntry
from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory.loading import factory_texts, load_factory
from tests.morning import Export
from tests.plant_rig import PlantRig, request


class Plant(PlantRig):
    def __init__(self, factory, journal):
        super().__init__(Engine(load_factory(factory)), journal)
        source = source_of(self.engine.factory, list(factory_texts(factory).values()))
        self.candidates = Candidates(Candidate(self.engine, source), Engine)

    def serve(self, update, apply=False, previewed=(), by=""):
        if candidate := self.candidates.get(update.texts):
            found = self.ask("update", update, candidate.engine, previewed if apply else None, by)
            if self.aggregator.engine is candidate.engine:
                self.candidates.in_use, self.engine = candidate, candidate.engine
            return found
        return None

    def preview(self, paths, **options):
        """Gives a function that applies it."""
        proposal = proposal_for(paths, self.board, **options)
        self.found = proposal.preview(self.serve)
        ids = [each.id for each in self.found if each.id]
        return lambda: proposal.apply(self.serve, ids, "sam")

    def update(self, paths=(), **options):
        self.preview(paths, **options)()
        return self.kinds

    @property
    def kinds(self):
        return {(each.subject, each.kind) for each in self.found}

    def said(self, subject):
        return " ".join(each.say for each in self.found if each.subject == subject)

    def places(self):
        return {part.order: (part.step, part.passed, part.quantity) for part in self.board.parts}


@pytest.fixture(autouse=True)
def no_pause(monkeypatch):
    monkeypatch.setattr("taktline.control.exports._PAUSE_SECONDS", 0.01)


@pytest.fixture
def export(tmp_path):
    return Export(tmp_path)


@pytest.fixture
def plant(export, tmp_path):
    """A has been sawn, and the saw is at B."""
    plant = Plant(export.factory, tmp_path / "journal.sqlite")
    assert plant.update(export.paths) == {(name, "new") for name in "ABCD"}
    plant.run(lambda: "B" in plant.places() and plant.places()["A"][0] == "turn")
    yield plant
    plant.aggregator.journal.close()


def test_a_preview_changes_nothing_and_a_repeat_is_harmless(export, plant):
    export.edit("orders", "C,pin,30,2027-03-04", "C,pin,35,2027-03-09")
    export.edit("orders", "2027-03-05 12:00,open,,", "2027-03-05 12:00,open,chamfer,15")
    export.add("orders", "E,pin,5,,open,,")
    before, bar = plant.board, plant.stock("bar").count

    apply = plant.preview([export.path("orders")])

    assert plant.kinds == {("C", "amended"), ("D", "progress"), ("E", "new")}
    assert "'pin' from 30 to 35; due from 2027-03-04 12:00 to 2027-03-09" in plant.said("C")
    assert plant.board == before
    apply()
    plant.crash()
    assert plant.order("C").items == {"pin": 35} and plant.order("E").status == "queued"
    assert plant.places()["D"] == ("chamfer", 15, 40) and plant.stock("bar").count == bar - 40
    assert apply() == [] and plant.update([export.path("orders")]) == set()
    plant.run()
    assert [plant.stock(name).count for name in ("pin", "shaft", "bar")] == [80, 30, 360]


def test_nothing_that_has_begun_is_lost(export, plant):
    plant.submit(OrderRequest("rush", "page-1", request(pin=1).items))
    export.edit("orders", "A,shaft,10,2027-03-02 12:00,open,,", "A,shaft,4,2027-03-08,open,saw,2")
    export.edit("orders", "2027-03-03 12:00,open", "2027-03-03 12:00,cancelled")
    export.edit("orders", "C,pin,30,2027-03-04 12:00,open,,\n", "")
    export.edit("orders", "2027-03-05 12:00,open", "2027-03-05 12:00,cancelled")
    places, commands, due = plant.places(), plant.state.commands, plant.order("A").due

    assert plant.update([export.path("orders")]) == {
        *(("A", kind) for kind in ("not taken", "amended", "kept")),
        ("B", "not taken"),
        ("C", "missing"),
        ("D", "cancelled"),
        ("rush", "kept"),
    }

    assert (plant.places(), plant.state.commands) == (places, commands)
    assert plant.order("A").items == {"shaft": 10} and plant.order("A").due > due
    assert [plant.order(name).status for name in "BCD"] == ["running", "queued", "cancelled"]
    export.edit("orders", "B,shaft,20,2027-03-03 12:00,cancelled,,\n", "")
    plant.update([export.path("orders")], cancel_missing=True)
    statuses = [plant.order(name).status for name in ("B", "C", "rush")]
    assert statuses == ["running", "cancelled", "queued"]


def test_closed_orders_finish_and_held_ones_pause_until_they_are_open_again(export, plant):
    export.edit("orders", "2027-03-02 12:00,open", "2027-03-02 12:00,closed")
    export.edit("orders", "2027-03-04 12:00,open", "2027-03-04 12:00,on hold")
    export.edit("orders", "2027-03-05 12:00,open,,", "2027-03-05 12:00,closed,,0")
    assert plant.update(export.paths) >= {("A", "finished"), ("C", "paused"), ("D", "cancelled")}
    assert plant.order("A").status == "finished" and plant.stock("shaft").count == 10
    assert plant.order("C").status == "paused"
    export.edit("orders", "on hold", "open")
    assert ("C", "resumed") in plant.update(export.paths) and plant.order("C").status == "queued"


def test_pieces_that_make_up_for_scrap_are_not_taken_for_done(export, plant):
    plant.run(lambda: plant.places()["B"][0] == "turn")
    plant.ask("enter", StockEntry("reject", "k", count=5, part="B/1", outcome="scrap"))
    export.edit("orders", "2027-03-03 12:00,open,,", "2027-03-03 12:00,open,grind,")
    plant.update([export.path("orders")])
    assert [(p.step, p.quantity) for p in plant.board.parts if p.name == "B/1"] == [("grind", 15)]
    assert not [
        p for p in plant.board.parts if p.order == "B" and p.quantity == 5 and p.step != "saw"
    ]


def test_only_what_was_previewed_is_applied_and_all_of_it_or_none(export, plant):
    export.edit("orders", "2027-03-04 12:00,open", "2027-03-04 12:00,cancelled")
    export.edit("routing", "Grinder,10,10", "Grinder,10,15")
    export.add("orders", "E,pin,5,,open,,")
    apply, text = plant.preview(export.paths), export.factory.read_text()
    plant.run(lambda: "C" in plant.places())
    with pytest.raises(InputError, match=r"no longer holds\. C: .* it has begun"):
        apply()
    with pytest.raises(InputError, match="no longer holds"):
        proposal_for(export.paths, plant.board).apply(plant.serve, [], "")
    apply = plant.preview(export.paths)
    plant.journal.unlink()
    with pytest.raises(JournalError):
        apply()
    assert export.factory.read_text() == text and len(plant.board.orders) == 4
    assert plant.aggregator.engine.factory.products["shaft"].route[2].time == 10


def test_a_new_routing_is_taken_up_with_its_orders_and_keeps_what_was_added_by_hand(export, plant):
    export.edit("shop", "Lathe: {}", "Lathe: {buffer: 3}  # by the door")
    export.edit("shop", "on: Grinder, setup: 10 s", "on: Grinder, setup: 40 s")
    export.edit("routing", "Grinder,10,10", "Grinder,20,15\nshaft,wash,Washer,5,1")
    export.add("routing", "nut,tap,Lathe,10,5")
    export.add("orders", "E,nut,5,,open,,")
    export.edit("stock", "500", "300")
    export.add("absences", "resource,from,to", "Washer,2027-03-09 06:00,2027-03-09 08:00")
    commands = plant.state.commands

    assert plant.update(export.paths) >= {
        ("products.shaft.route.grind.time", "factory"),
        ("products.shaft.route.grind.setup", "not taken"),
        ("products.shaft.route.wash", "factory"),
        ("absences", "factory"),
        ("E", "new"),
        ("bar", "count"),
    }

    factory, text = load_factory(export.factory), export.factory.read_text()
    grind = factory.products["shaft"].route[2]
    assert (grind.setup, grind.time, factory.machines["Lathe"].buffer) == (40, 15, 3)
    assert "  # by the door\n  Lathe:" in text and "# ours\ncalendar:" in text
    assert plant.state.commands == commands and plant.stock("bar").count == 300
    assert [fact.subject for fact in plant.board.facts] == ["Washer"]
    plant.run()
    export.path("absences").unlink()
    assert {kind for _, kind in plant.update(export.paths)} == {"kept"}
    assert plant.stock("bar").count == 230 and export.factory.read_text() == text
    assert "wash" in {each.step for each in plant.history.operations(plant.order("A").id)}


@pytest.mark.parametrize(
    ("table", "old", "new", "why"),
    [
        ("routing", "shaft,turn,Lathe,10,20\n", "", r"lose work: shaft A/1 is at step 'turn'"),
        ("shop", "machines:", "machines: [", "not valid YAML"),
        ("shop", "tick_seconds: 1", "tick_seconds: 2", "changes tick_seconds"),
    ],
)
def test_a_factory_that_does_not_fit_is_refused(export, plant, table, old, new, why):
    export.edit(table, old, new)
    text, engine = export.factory.read_text(), plant.engine
    with pytest.raises(InputError, match=why):
        plant.update(export.paths)
    assert export.factory.read_text() == text and plant.aggregator.engine is engine
    plant.run()


def test_tables_that_cannot_be_imported_alone_are_listed(export, plant):
    export.edit("stock", "500", "300")
    for lacking in ("routing", "people"):
        paths = [path for path in export.paths if path.stem != lacking]
        assert ("stock.csv", "not taken") in plant.update(paths)
        assert lacking in plant.said("stock.csv") and plant.stock("bar").count == 440


def test_a_product_that_leaves_the_export_stays_while_it_is_ordered_or_in_stock(export, plant):
    for table in ("routing", "bom"):
        rows = export.path(table).read_text().splitlines(keepends=True)
        export.path(table).write_text("".join(row for row in rows if "shaft" not in row))
    export.edit("orders", "02 12:00,open", "02 12:00,closed")
    export.edit("orders", "03 12:00,open", "03 12:00,closed")
    assert plant.update(export.paths) >= {("A", "finished"), ("B", "finished")}
    assert "shaft, Grinder" in plant.said("shop.yaml")
    plant.run()
    plant.ask("enter", StockEntry("count", "shipped", "shaft", 0))
    assert plant.update(export.paths) >= {("products.shaft", "factory")}
    assert [*load_factory(export.factory).machines] == ["Lathe", "Saw"]


def test_a_change_that_another_file_overrides_is_listed(export, tmp_path):
    site = tmp_path / "site.yaml"
    route = "[{step: cut, on: Saw, time: 7}]"
    site.write_text(f"version: 2\nextends: shop.yaml\nproducts: {{pin: {{route: {route}}}}}\n")
    plant = Plant(site, tmp_path / "journal.sqlite")
    export.edit("routing", "Saw,10,", "Saw,11,")
    assert plant.update(export.paths) >= {
        ("products.shaft.route.saw.setup", "factory"),
        ("products.pin.route.cut.setup", "not taken"),
    }
    plant.aggregator.journal.close()


def test_a_line_takes_orders_and_an_edit_too(tmp_path):
    file, orders = tmp_path / "cell.yaml", tmp_path / "orders.csv"
    file.write_text("version: 2\nextends: kitting_cell\n")
    orders.write_text("order,quantity,status\nA,2,open\nB,3,open\n")
    plant = Plant(file, tmp_path / "journal.sqlite")
    plant.update([orders])
    plant.run(lambda: plant.state.commands)
    file.write_text("version: 2\nextends: kitting_cell\ndecision_gap: 1\n")
    orders.write_text("order,quantity,status\nA,2,closed\nB,4,open\n")
    assert plant.update([orders]) >= {("decision_gap", "factory"), ("A", "not taken")}
    plant.run()
    assert [plant.order(name).products_done for name in "AB"] == [2, 4]
    plant.aggregator.journal.close()

import pytest

from taktline.analysis.inspection import Findings, inspect_model
from taktline.analysis.slips import find_slips
from taktline.bundled import data_path
from taktline.factory import bundled_factories, load_factory
from taktline.sim.starts import draw_scenario


def slipped(tmp_path, name, old, new):
    text = data_path("config", "factories", f"{name}.yaml").read_text()
    assert old in text
    text = text.replace("../../maps", str(data_path("maps"))).replace(old, new, 1)
    (tmp_path / "slipped.yaml").write_text(text)
    return load_factory(tmp_path / "slipped.yaml")


def findings_of(factory):
    inspect_model(factory, draw_scenario(factory, 0), findings := Findings())
    return findings.errors + findings.warnings


@pytest.mark.parametrize("name", bundled_factories())
def test_no_bundled_factory_gets_a_warning(name):
    assert findings_of(load_factory(name)) == []


@pytest.mark.parametrize(
    ("name", "old", "new", "where", "cause"),
    [
        ("kitting_cell", "kits -= 1; tray", "tray", "load_sealer", "never takes one"),
        ("kitting_cell", "on_bench += batch", "on_bench = batch", "fetch_parts", "loses the parts"),
        ("kitting_cell", "do: tray = loaded", "do: tray = empty", "seal", "nothing brings about"),
        ("kitting_cell", "{work: 20,", "{work: 20 h,", "make_kit", "no person works unbroken"),
        ("kitting_cell", "{work: 20,", "{work: kits > 0,", "make_kit", "is a test"),
        ("kitting_cell", "speed: 1.2", "speed: 12", "worker", "43.2 km/h"),
        ("kitting_cell", "{go: dock,", "{go: rack,", "ship", "far from 'dock'"),
        ("pump_line_v1", "; chuck_1 = claimed", "", "load_pump_1", "Claim it"),
        ("pump_line_v1", "    skill: milling\n", "", "load_pump_1", "the only task"),
        ("pump_line", ", skill: milling", "", "pump", "the same step of 'valve' does"),
        ("pump_line", "[assembly, testing]", "[testing, testing]", "members", "twice"),
        ("pump_line", "skill: testing", "skill: milling", "pump", "Check its skill"),
        ("pump_line", "at: packing", "at: north_lay_by", "pump", "robots park"),
        ("pump_line", "area: mills", "area: dock", "mill_1", "30 m from the machine"),
        ("gearbox_plant", "    uses: {casting: 1}\n", "", "small_gearbox", "from nothing"),
        ("gearbox_plant", ", uses: {shaft: 1, bearing: 2}", "", "small_gearbox", "uses nothing"),
        ("gearbox_plant", "        skill: testing\n", "", "large_gearbox", "'skill: testing'"),
        ("gearbox_plant", "mill_2: 3 min", "mill_2: 3 h", "small_gearbox", "Check its unit"),
        ("gearbox_plant", "on: lathe", "on: mill_1", "lathe", "on no route"),
        ("gearbox_plant", "uses: {bar: 1}", "uses: {casting: 1}", "bar", "never used"),
        ("gearbox_plant", "[assembly, testing]", "[asembly]", "members", "mean 'assembly'"),
        ("gearbox_plant", "skill: setting", "skill: seting", "mill_1", "nobody has the skill"),
        ("gearbox_plant", "        attended: true\n", "", "small_gearbox", "no person takes part"),
    ],
)
def test_a_slip_is_found_by_reading(tmp_path, name, old, new, where, cause):
    slips = find_slips(slipped(tmp_path, name, old, new))
    assert any(where in key and cause in text for key, text in slips), slips


@pytest.mark.parametrize(
    ("name", "old", "new", "finding"),
    [
        ("kitting_cell", "kits += 1}", "kits += 1; on_bench += 1}", "parts come from nothing"),
        ("kitting_cell", "min(3", "max(3", "in an order of 1: Stock 'in_rack' went below"),
        ("duct_line", "> 4000", "> 400000", "Machine 'station_1' waits until"),
        ("gearbox_plant", "skill: testing", "skill: proving", "needs a person with the skill"),
        ("gearbox_plant", "start: 800", "start: 8", "lacks 2 'bearing'"),
    ],
)
def test_a_slip_is_found_by_running(tmp_path, name, old, new, finding):
    findings = findings_of(slipped(tmp_path, name, old, new))
    assert any(finding in text for text in findings), findings


def test_a_part_that_is_made_and_never_used(small_factory):
    usual = small_factory().tasks["make"].model_dump(exclude_defaults=True)
    lids = {"when": "made < 1", "needs": ["robot"], "steps": [{"work": 9, "do": "lids += 1"}]}
    factory = small_factory(
        stocks={"raw": "products", "made": 0, "lids": 0}, tasks={"make": usual, "press": lids}
    )
    [(key, text)] = find_slips(factory)
    assert (key, "'lids', which nothing takes" in text) == (("tasks", "press"), True)


def test_signals_tallies_and_splitting_are_no_slips(small_factory):
    saw = {
        "when": "raw > 0 and jigs > 0",
        "needs": ["worker"],
        "do": "raw -= 1",
        "steps": [{"work": 9, "do": "made += 2; offcuts += 1"}],
    }
    stocks = {"raw": "products", "jigs": 1, "made": 0, "offcuts": 0}
    assert findings_of(small_factory(stocks=stocks, tasks={"saw": saw})) == []

import csv
import datetime as dt
import io

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from taktline.bundled import data_path
from taktline.errors import InputError
from taktline.factory import routes
from taktline.tables.sheets import tidy
from taktline.tables.titles import plain

ROUTING = """
    product,step,machine,time (s)
    Pump A-100,20,Washer,60
    Pump A-100,10,Mill 2,120
    valve,10,Mill 2,48
    Pump A-100,100,Rig,44
    Pump A-100,10,Mill 1,80
    valve,20,Washer,60
"""
ROUTES = {
    "Pump A-100": [
        ("10", {"Mill 1": 80, "Mill 2": 120}),
        ("20", {"Washer": 60}),
        ("100", {"Rig": 44}),
    ],
    "valve": [("10", {"Mill 2": 48}), ("20", {"Washer": 60})],
}


def routes_of(factory):
    return {
        name: [
            (step.step, {mode.machine: mode.ticks for mode in routes.modes(factory, step)})
            for step in product.route
        ]
        for name, product in factory.products.items()
    }


def test_a_routing_is_enough_and_the_file_reads_as_if_typed(taktline, csv_file, tmp_path):
    out = tmp_path / "plant.yaml"
    status, said, notes = taktline("import", csv_file("routing", ROUTING), "--out", out)
    assert (status, notes) == (0, "")
    assert "2 products, 5 steps and 4 machines" in said
    assert '      - {step: "10", on: {Mill 1: 80 s, Mill 2: 2 min}}\n' in out.read_text()


@pytest.mark.parametrize(("slip", "products"), [("valve.", 2), ("\uff56alve", 2), ("val ve", 3)])
def test_a_name_that_is_nearly_another_gets_a_note(taktline, csv_file, tmp_path, slip, products):
    routing = csv_file("routing", ROUTING.replace("valve,20", f"{slip},20"))
    _, said, notes = taktline("import", routing, "--out", tmp_path / "plant.yaml")
    assert f"{products} products" in said and f"'{slip}'" in notes and "'valve'" in notes


def test_nothing_is_overwritten_unasked(taktline, csv_file, tmp_path):
    routing, out = csv_file("routing", ROUTING), tmp_path / "plant.yaml"
    out.write_text("mine")
    assert taktline("import", routing, "--out", out)[0] == 2
    assert taktline("import", routing, "--out", routing, "--force")[0] == 2
    assert taktline("import", csv_file("bad", "a,b"), "--out", out, "--force")[0] == 2
    assert out.read_text() == "mine"
    assert taktline("import", routing, "--out", out, "--force")[0] == 0


names = st.text(st.characters(exclude_categories=["C"]), min_size=1, max_size=8) | st.sampled_from(
    ["no", "on", "007", "1.5", "a: b", "x #y", "~", "<<", "Gehäuse"]
)
names = names.map(lambda text: tidy(f"{text}")).filter(
    lambda name: name.strip("-\u2013\u2014") and name[0] != "#" and not set(",;|/") & set(name)
)
names = names.filter(lambda name: name not in ("products", "true", "false"))  # these are refused
names = names.filter(lambda name: name not in ("n.a.", "NULL"))  # these stand for an empty cell


@settings(max_examples=15, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
@given(
    st.lists(names, min_size=5, max_size=5, unique_by=lambda it: plain(it).rstrip(".")),
    st.randoms(use_true_random=False),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_names_row_order_and_dialect_give_the_same_routes(
    imported, tmp_path, words, random, separator, encoding
):
    expected = {
        product: [
            (str(step), {m: 3 * random.randint(1, 99) for m in random.sample(words[2:], 2)})
            for step in (5, 10, 100)
        ]
        for product in words[:2]
    }
    rows = [
        [product, step, machine, f"{seconds / 60:.2f}".replace(".", ",")]
        for product, route in expected.items()
        for step, times in route
        for machine, seconds in times.items()
    ]
    random.shuffle(rows)
    order, text = random.sample(range(4), 4), io.StringIO()
    table = [
        [row[i] for i in order] for row in (["Item", "Step", "Work Centre", "Time (min)"], *rows)
    ]
    csv.writer(text, delimiter=separator).writerows([["Routings, week 3"], [], *table])
    (tmp_path / "export.csv").write_bytes(text.getvalue().encode(encoding))
    assert routes_of(imported(tmp_path / "export.csv")) == expected


def test_a_workbook_as_people_keep_it(imported, workbook):
    def merge(book):
        book["Routing"].merge_cells("B4:B7")
        book["Routing"].merge_cells("C4:C5")
        book["Old routing"].sheet_state = "hidden"

    routing = [
        ["Routings 2026"],
        [],
        [None, "Product", "Step", "Machine", "Time"],
        [None, "Pump A-100", 10, "Mill 1", dt.time(0, 1, 20)],
        [None, None, None, "Mill 2", "2 min"],
        [None, None, 20.0, "Washer", dt.timedelta(minutes=1)],
        [None, None, 100, "Rig", "44 s"],
        [None, "valve", 10, "Mill 2", "0,8 min"],
        [None, None, 20, "Washer", "60s"],
        [None, "Total", None, None, "=SUM(E4:E9)"],
    ]
    sheets = {"Cover": [["Our plant"]], "Routing": routing, "Old routing": ROUTING}
    assert routes_of(imported(workbook(sheets, merge))) == ROUTES


def test_legacy_code_pages(imported, csv_file, caplog):
    routing = "product;step;machine;time (s)\n{};1;M;5"
    assert "Gehäuse" in imported(csv_file("r", routing.format("Gehäuse"), "cp1252")).products
    assert "Windows-1252" in caplog.text
    russian = csv_file("r", routing.format("Шлиц"), "cp1251")
    with pytest.raises(InputError, match=r"r\.csv:2.*UTF-8"):
        imported(russian)
    assert "Шлиц" in imported(russian, options={"encoding": "cp1251"}).products


def test_every_kind_of_table(imported):
    factory = imported(
        routing="""
            product,sequence,operation,machine,area,time (s),load (s),skill,rejects,back to,family
            pump,1,mill,mills,,80,12,milling,,,cast
            pump,2,assemble,,assembly,90,,assembly,,,
            pump,3,test,rig,,40,,,5%,assemble,
            rotor,1,turn,mills,,30,,,,,
        """,
        bom="parent,component,qty,step\npump,casting,1,\npump,rotor,2,assemble\npump,M8 bolt,4,2",
        machines="""
            machine,group,x,y,batch,buffer,shift,efficiency
            m1,mills,15,22.6,,2,early,
            m2,mills,22,22.6,,,,50%
            rig,,28.5,3.8,4,,,
        """,
        people="name,shift,milling,assembly\nAda,early,x,x\nBen,late,,x",
        shifts="""
            shift,days,start,end,breaks
            early,Mon - Fri,6:00,14:00,"9:00-9:15, 12:00-12:30"
            late,"Mo, Di, Do",2 pm,10 pm,
        """,
        holidays="date,name\n25.12.2026,Christmas",
        stock="item,on hand,location\ncasting,20,store\nM8 bolt,400 pcs,store\nrotor,1,",
        areas="area,x,y,benches\nassembly,40,3.8,2\nstore,2.4,21,",
        changeovers="machine,from,to,time (min)\nmills,pump,rotor,3\nm1,any,cast,1",
        options={"map": data_path("maps", "pump_line.yaml"), "robots": 2, "zone": "Europe/Berlin"},
    )
    mill, assemble, test = factory.products["pump"].route
    assert (mill.on, mill.load, mill.skill) == ({"m1": 80, "m2": 160}, 12, "milling")
    assert (assemble.at, assemble.uses) == ("assembly", {"M8 bolt": 4, "rotor": 2})
    assert (test.rejects.share, test.rejects.back_to) == (0.05, "assemble")
    assert factory.products["pump"].uses == {"casting": 1}
    assert factory.machines["m1"].changeover == {"cast": {"rotor": 180}, "any": {"cast": 60}}
    assert (factory.machines["m1"].buffer.before, factory.machines["rig"].batch) == (2, 4)
    crew = [(m.name, m.skills, m.shift) for m in factory.agents["worker"].members]
    assert crew == [("Ada", ["assembly", "milling"], "early"), ("Ben", ["assembly"], "late")]
    assert factory.shifts["early"].breaks == ["09:00-09:15", "12:00-12:30"]
    late = factory.shifts["late"]
    assert (late.days, late.hours) == (["mon-tue", "thu"], "14:00-22:00")
    assert factory.calendar.holidays == ["2026-12-25"]
    assert (factory.stock("M8 bolt").start, factory.stock("rotor").start) == (400, 1)
    assert (factory.areas["m2"].at, factory.areas["assembly"].benches) == ([22, 22.6], 2)
    assert factory.transport.movers == ["robot"]
    assert factory.areas["charger"].charger


def test_a_matrix_of_changeovers(imported, workbook):
    matrix = "Changeovers (min)\nfrom \\ to,Pump A-100,valve\nPump A-100,-,3\nvalve,5,0"
    factory = imported(workbook({"Routing": ROUTING, "Setup Mill 2": matrix}))
    table = {"Pump A-100": {"valve": 180}, "valve": {"Pump A-100": 300}}
    assert {n: m.changeover for n, m in factory.machines.items() if m.changeover} == {
        "Mill 2": table
    }


def test_times_by_person(imported):
    factory = imported(routing="job,op,machine,worker,time (s)\nA,1,m,Ada,10\nA,1,m,Ben,12")
    assert factory.products["A"].route[0].on == {"m": {"Ada": 10, "Ben": 12}}


@pytest.mark.parametrize(
    "text",
    [
        "bom_id,sequence,name,workcenter_id,time_cycle_manual\nP,2,wash,W,1\nP,1,mill,M,1.5",
        "item,sequence_id,operation,workstation,time_in_mins\nP,2,wash,W,1\nP,1,mill,M,1.5",
        """Routing No.,Operation No.,Operation,Work Center No.,Run Time,Run Time Unit of Meas. Code,Lot Size
           P,020,wash,W,10,MINUTES,10\nP,010,mill,M,0.025,HOURS,0""",  # noqa: E501
        """item_num,oper_num,name,wc_num,machine_hours_per_piece,Labour_hours_per_piece
           P,20,wash,W,0.016666,0\nP,10,mill,M,0.025,0""",
    ],
    ids=["Odoo", "ERPNext", "Business Central", "Axacute"],
)
def test_the_columns_of_erp_systems(imported, text):
    assert routes_of(imported(export=text)) == {"P": [("mill", {"M": 90}), ("wash", {"W": 60})]}


HEADER = "product,step,machine,time (s)\n"


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"a": "product,step,machine,time\nP,1,M,90"}, r"a.csv:2: cell D2 \(time\).*no unit"),
        ({"a": "product,step,machine,tiem (s)\nP,1,M,9"}, r"no column 'time'.*'tiem \(s\)'"),
        ({"a": "product,step,time (s)\nP,1,9"}, "no column 'machine'"),
        ({"a": "step,machine,time (s)\n1,M,9"}, "no column 'product'"),
        ({"a": HEADER}, "no steps"),
        ({"a": HEADER + "P,1,M,2,5"}, "a.csv:2: has more cells"),
        ({"a": HEADER + 'P,1,"M,2\nP,2,M,3\n'}, "a.csv:2: .*quote"),
        ({"a": HEADER + "P,1,M,2\nP,1,M,3"}, "cell D3.*another time"),
        ({"a": HEADER + "P,1,M,2\nP,pack,M,3"}, "cell B3.*no number"),
        ({"a": HEADER + "P,wash,W,2\nP,mill,M,3\nP,wash,W,2"}, "cell B4.*Number the steps"),
        ({"a": HEADER + "P,1,M,"}, "cell D2.*is empty"),
        ({"a": ROUTING, "bom": "product,component,qty\nvalv,x,1"}, "cell A2.*mean 'valve'"),
        ({"a": ROUTING, "people": "name,shift\nAda,early"}, "cell B2.*unknown shift"),
        ({"a": HEADER + "A,1,M,1\nB,1,M,1", "bom": "item,child,qty\nA,B,1\nB,A,1"}, "into itself"),
        ({"orders": "order,product,quantity\n1,P,2"}, "no table is a routing"),
    ],
)
def test_bad_tables_name_the_place_and_the_cause(imported, tables, message):
    with pytest.raises(InputError, match=message):
        imported(**tables)


def test_files_that_are_no_tables(imported, tmp_path):
    for content, cause in (
        (b"\xd0\xcf\x11\xe0", "password"),
        (b"PK\x03\x04..", "damaged"),
        (b"", "empty"),
    ):
        (tmp_path / "plant.xlsx").write_bytes(content)
        with pytest.raises(InputError, match=cause):
            imported(tmp_path / "plant.xlsx")

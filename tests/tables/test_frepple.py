"""frePPLe's examples, against the plant that each one's page describes, and small models."""

import json
from pathlib import Path

import pytest

from taktline.errors import InputError
from taktline.factory import load_factory
from taktline.tables.order_table import read_orders

EXAMPLES = Path(__file__).parents[3] / "shared" / "frepple"
examples = pytest.mark.skipif(not EXAMPLES.is_dir(), reason="needs ../shared/frepple")
MINUTE, HOUR, DAY = 60, 3600, 86_400


@pytest.fixture
def planned(taktline, tmp_path):
    """Imports, checks and simulates. Gives the factory, each order's finish and the operations."""

    def run(*paths, mapping=""):
        out = tmp_path / "plant.yaml"
        if mapping:
            (tmp_path / "plant.mapping.yaml").write_text(mapping)
        status, said, notes = taktline("import", *paths, "--out", out, "--force")
        assert status == 0, notes
        orders = said.strip().split(" --orders ")[-1]
        assert taktline("check", out, "--orders", orders)[0] == 0
        result = json.loads(
            taktline("simulate", out, "--orders", orders, "--planner", "atc", "--json")[1]
        )
        finishes = {it["order"]: it["finished_at"] for it in result["orders"]}
        return load_factory(out), finishes, result["operations"]

    return run


def ignoring(sheet, *titles):
    return f"  - {{sheet: {sheet}, columns: {json.dumps(dict.fromkeys(titles, 'ignore'))}}}\n"


def span(operations, step):
    own = [it for it in operations if it["step"] == step]
    return min(it["start"] for it in own), max(it["end"] for it in own)


@examples
def test_working_hours(planned):
    factory, finishes, work = planned(EXAMPLES / "calendar-working-hours.xlsx")
    hours = factory.shifts["Working hours"]
    assert (hours.days, hours.hours, hours.breaks) == ("mon-fri", "08:00-17:00", ["12:00-13:00"])
    assert factory.calendar.holidays == ["2023-12-25"]
    # It is Sunday. Six days of 8 hours end on the second Monday, and the lorry does not rest.
    assert span(work, "Make shoes") == (DAY + 8 * HOUR, 8 * DAY + 17 * HOUR)
    assert finishes == {"My order": 10 * DAY + 17 * HOUR}


@examples
def test_priorities(planned):
    factory, finishes, _ = planned(path := EXAMPLES / "demand-priorities.xlsx")
    orders = read_orders(path, factory).orders
    assert {(it.name.split()[2], it.weight) for it in orders} == {("1", 3), ("2", 1.5), ("3", 1)}
    # One name stands twice, and its later row counts. 57 hours are seven days and one hour.
    assert (len(orders), sum(it.products for it in orders)) == (12, 57)
    assert max(finishes.values()) == 9 * DAY + 10 * HOUR


@examples
def test_alternate_operations_are_one_step(planned):
    factory, finishes, _ = planned(EXAMPLES / "operation-alternate.xlsx")
    (step,) = factory.products["round table"].route
    assert (step.on, step.uses) == (["new machine", "old machine"], dict(leg=4, panel=1, screws=10))
    assert sorted(finishes.values()) == [250 * HOUR, 250 * HOUR, 500 * HOUR]


@examples
def test_a_routing_waits_for_what_is_bought(planned):
    factory, finishes, work = planned(EXAMPLES / "operation-routing.xlsx")
    assert [it.step for it in factory.products["Product"].route] == ["GRIND", "PAINT", "DRY"]
    assert span(work, "GRIND") == (15 * DAY, 15 * DAY + HOUR)
    assert finishes == {"Demand 001": 21 * DAY + 7 * HOUR}


@examples
def test_dependencies(planned, tmp_path):
    factory, finishes, work = planned(EXAMPLES / "operation-dependency.xlsx")
    assert len(factory.agents["worker"].members) == 20 + 15 and not factory.machines
    # Guidance comes after 120 days and takes 30. Of the four last steps, two run side by side.
    assert min(finishes.values()) == (120 + 30 + 3 * 5) * DAY
    own = [it for it in work if it["order"] == min(finishes, key=finishes.get)]
    assert span(own, "Assemble rocket - step 2") == span(own, "Assemble rocket - step 3")
    assert span(own, "determine propellants")[1] <= span(own, "design tank pumps")[0]
    assert len({it["step"] for it in own} - {"Buy"}) == 19
    assert {len(it["agents"]) for it in own if it["step"] == "design rocket engine"} == {7}


@examples
def test_alternate_resources(planned):
    factory, finishes, work = planned(EXAMPLES / "resource-alternate.xlsx")
    assert [it.name for it in factory.agents["worker"].members] == ["Antonio", "Carl", "Philippe"]
    assert {it["machine"] for it in work} == {"machine A", "machine B"}
    assert {it["worker"] for it in work} == {"Antonio", "Carl"}
    # 102 hours take 85 at 120%, also right after another lot of the same.
    assert sorted(finishes.values()) == [85 * HOUR, 102 * HOUR, 170 * HOUR]


@examples
def test_efficiency(planned):
    _, finishes, _ = planned(EXAMPLES / "resource-efficiency.xlsx")
    assert sorted(finishes.values()) == [8 * DAY + 18 * HOUR, 14 * DAY]


@examples
def test_skills(planned):
    factory, finishes, work = planned(EXAMPLES / "resource-skills.xlsx")
    skills = {it.name: it.skills for it in factory.agents["worker"].members}
    assert len(skills) == 5 and skills["Hennie"] == ["Boor", "Saag", "Verf"]
    assert len(factory.machines) == 15 + 5 + 50 + 4
    staffed = [it for it in work if it["worker"]]
    assert all(it["machine"].split()[0] in skills[it["worker"]] for it in staffed)
    # From Monday: saw and drill 400, turn four such lots on one lathe, then build, weld and paint.
    assert max(finishes.values()) == DAY + 20 + 4000 + 4 * 24_000 + 4000 + 3000 + 10


@examples
@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("alternate-materials", ["F2 .*on a date", "B5 .*'C-alt'.*between materials", "A3 .*way"]),
        ("make-to-order", ["C4 .*'green'.*one batch", "E15 .*'40'", r'\["E - end item"\]']),
        ("operation-autofence", ["C2 .*making an item, buying it", "F2 .*'7'", "A2 .*'PO #1'"]),
        ("operation-posttime", ["F2 .*gives this time up"]),
        ("operation-type", ["B5 .*'split'", r'leave_out: \["product D"\]']),
        ("resource-tool", ["B32 .*'Kanban cards'", "B7 .*per piece", '"itemC", "produce_with_p']),
        ("resource-type", ["D3 .*change with time", "'resource C', 'Resource D'.*bucket", "G4 "]),
        ("transfer-batch", ["E2 .*'50'", "E7 .*in one size"]),
        ("starter", ["A7 .*before the routing's last step", "F2 .*'confirmed'"]),
    ],
)
def test_what_cannot_be_planned_is_named(imported, name, said):
    paths = [*EXAMPLES.glob(f"{name}.xlsx"), *EXAMPLES.glob(f"{name}/*.xlsx")]
    with pytest.raises(InputError) as refusal:
        imported(*paths)
    assert all(map(refusal.match, said))


@examples
@pytest.mark.parametrize(
    ("name", "mapping", "right"),
    [
        (
            "operation-type",
            "leave_out: [product D]",
            {"order 1": DAY + 160 * MINUTE, "order 2": DAY + 6 * HOUR, "order 3": DAY + 11 * HOUR},
        ),
        (
            # A week for the components, and three steps of a day. The second order follows on.
            "make-to-order",
            "leave_out: [E - end item]",
            {f"{case} - order {n}": (9 + n) * DAY for case in "ABCD" for n in (1, 2)},
        ),
        (
            # The assembly begins after 100 of 990 pieces, of 10 minutes each.
            "transfer-batch",
            "leave_out: [2. end item]\nsheets:\n" + ignoring("operation", "Size Minimum"),
            {"1. order 1": 40 * DAY + 1090 * 10 * MINUTE},
        ),
        (
            # Three days from Monday on, as frePPLe plans the order that is late.
            "operation-posttime",
            "sheets:\n" + ignoring("operation", "posttime"),
            {f"Demand {n}": 3 * DAY + 17 * HOUR for n in range(1, 5)},
        ),
        (
            "operation-posttime",
            "sheets: [{sheet: operation, columns: {posttime: wait}}]",
            {f"Demand {n}": 8 * DAY + 17 * HOUR for n in range(1, 5)},
        ),
        (
            "operation-autofence",
            "leave_out: [Make widget A, Make widget B]",
            {"SO #1": 29 * DAY, "SO #2": 15 * DAY},
        ),
        (
            # This workbook counts in days: ten for the components, and one to make them into X.
            "alternate-materials",
            "leave_out: [Make X version 1, C-alt]\nsheets:\n"
            + ignoring("operation", "Effective Start"),
            {f"Order #{n}": 11 * DAY for n in range(1, 5)},
        ),
    ],
)
def test_the_mapping_leaves_the_rest(planned, name, mapping, right):
    assert planned(EXAMPLES / f"{name}.xlsx", mapping=mapping)[1] == right


@examples
def test_a_pallet_stays_with_its_lot(planned):
    mapping = "leave_out: [itemA, itemB, itemC, produce_with_piece_tool]"
    factory, finishes, work = planned(EXAMPLES / "resource-tool.xlsx", mapping=mapping)
    assert {it.fixture[0] for it in factory.products["produce_with_mo_tool"].route} == {"pallet"}
    pallets = {(it["order"], *it["agents"]) for it in work}
    assert len(pallets) == len(finishes) == 4 and len({it[1] for it in pallets}) == 3
    # Five steps of 5 hours from Monday 9:00. The fourth lot waits for a pallet.
    assert sorted(finishes.values()) == [4 * DAY + 10 * HOUR] * 3 + [9 * DAY + 11 * HOUR]


MODEL = {
    "operation": "name,type,item,duration,duration per unit\nTurn,time_per,axle,00:30:00,00:10:00",
    "operationresource": "operation,resource\nTurn,Lathe",
    "demand": "name,item,quantity,due\nA,axle,3,2027-03-02\nB,axle,3,2027-03-03",
    "parameter": "name,value\ncurrentdate,2027-03-01",
}
BAR = {"operationmaterial": "operation,item,quantity\nTurn,bar,-1"}


@pytest.fixture
def model(planned, csv_file):
    def run(mapping="", **tables):
        paths = [csv_file(name, text) for name, text in (MODEL | tables).items()]
        return planned(*paths, mapping=mapping)

    return run


def test_each_lot_pays_the_fixed_time(model, tmp_path):
    factory, finishes, _ = model()
    assert finishes == {"A": HOUR, "B": 2 * HOUR}
    assert [it.due for it in read_orders(tmp_path / "demand.csv", factory).orders] == [DAY, 2 * DAY]


def test_an_order_is_served_from_stock(model):
    assert model(buffer="item,onhand\naxle,4")[1] == {"A": 0, "B": 50 * MINUTE}


def test_what_the_purchase_orders_do_not_cover_is_bought(model):
    factory, finishes, _ = model(
        **BAR,
        buffer="item,onhand\nbar,1",
        itemsupplier="item,supplier,lead time\nbar,Mill,5 d",
        purchaseorder="reference,item,quantity,status,end date\n"
        "P1,bar,2,confirmed,2027-03-02\nP2,bar,9,proposed,2027-03-02",
    )
    assert {(it.name, it.quantity) for it in factory.deliveries} == {
        ("P1", 2),
        ("To buy from Mill", 3),
    }
    assert finishes == {"A": DAY + HOUR, "B": 5 * DAY + HOUR}


def test_an_operation_that_makes_several_pieces(model):
    flows = "operation,item,quantity,offset\nTurn,bar,-1,\nTurn,axle,2,02:00:00"
    (step,) = model(operationmaterial=flows)[0].products["axle"].route
    assert (step.time, step.uses, step.wait) == (5 * MINUTE, {"bar": "0.5 pcs"}, 2 * HOUR)


def test_the_first_setup_rule_that_matches_counts(model):
    factory, finishes, _ = model(
        operation="name,type,item,duration\nRed,fixed_time,axle,1 h\nBlue,fixed_time,hub,1 h",
        operationresource="operation,resource,setup\nRed,Booth,darkred\nBlue,Booth,blue",
        resource="name,setup matrix,setup\nBooth,colours,blue",
        setuprule="setup matrix,priority,from setup,to setup,duration\n"
        "colours,2,,,10 min\ncolours,1,.*red,,3 h",
    )
    assert factory.machines["Booth"].changeover == {
        "blue": {"darkred": 10 * MINUTE},
        "darkred": {"blue": 3 * HOUR},
    }
    assert finishes == {"A": 70 * MINUTE, "B": 130 * MINUTE}


def test_buckets_for_some_days_are_overtime_absences_and_holidays(model):
    factory, _, _ = model(
        resource="name,available\nLathe,days",
        calendarbucket="""
            calendar,value,priority,start date,end date,saturday,sunday,start time,end time
            days,1,9,,,false,false,06:00:00,13:59:59
            days,1,5,2027-03-06,2027-03-07,true,true,06:00:00,09:59:59
            days,0,5,2027-03-02 12:00,2027-03-03,true,true,,
            days,0,5,2027-03-26,2027-03-30,true,true,,
            days,0,20,2027-03-04,2027-03-05,true,true,,
        """,
    )
    hours = factory.shifts["days"]
    assert (hours.days, hours.hours) == ("mon-fri", "06:00-14:00")
    assert factory.calendar.holidays == ["2027-03-26", "2027-03-29"]
    facts = [list(it.model_dump().values())[:3] for it in (*factory.absences, *factory.overtime)]
    assert facts == [
        ["Lathe", "2027-03-02 12:00", "2027-03-02 14:00"],
        ["Lathe", "2027-03-06 06:00", "2027-03-06 10:00"],
    ]


def test_a_maximum_calendar_gives_the_size_and_the_hours(model):
    factory, finishes, _ = model(
        resource="name,maximum calendar\nLathe,days",
        calendarbucket="calendar,value,start time,end time\ndays,2,06:00:00,13:59:59",
    )
    assert list(factory.machines) == ["Lathe 1", "Lathe 2"]
    assert finishes == {"A": 7 * HOUR, "B": 7 * HOUR}


def test_the_mapping_says_what_a_resource_is(model, imported):
    loads = {"operationresource": "operation,resource\nTurn,Lathe\nTurn,Ada\nTurn,Chuck"}
    with pytest.raises(InputError, match=r"cell B2 .*'Lathe', 'Ada', 'Chuck': nothing says"):
        imported(**MODEL | loads)
    factory, _, work = model("people: [Ada]\ntools: [Chuck]", **loads)
    assert (list(factory.machines), work[0]["agents"]) == (["Lathe"], ["Ada", "Chuck"])


def test_a_bare_duration_needs_its_unit(imported):
    bare = MODEL | {"operation": "name,type,item,duration\nTurn,fixed_time,axle,2"}
    with pytest.raises(InputError, match=r"cell D2 .*as days or as seconds"):
        imported(**bare)
    assert imported(**bare, options={"time_unit": "d"}).products["axle"].route[0].setup == 2 * DAY
    bare["parameter"] += "\nexcel_duration_in_days,false"
    assert imported(**bare).products["axle"].route[0].setup == 2


def test_a_refused_column_gets_a_line_in_the_mapping(taktline, csv_file, tmp_path):
    paths = [csv_file(name, text) for name, text in (MODEL | BAR).items()]
    command = ("import", *paths, csv_file("buffer", "item,onhand,minimum\nbar,9,5"))
    command += ("--out", tmp_path / "plant.yaml")
    status, _, said = taktline(*command)
    assert status != 0 and "cell C2 (minimum): '5': only orders are made" in said
    mapping = tmp_path / "plant.mapping.yaml"
    mapping.write_text(mapping.read_text().replace("minimum:", "minimum: ignore"))
    assert taktline(*command)[0] == 0


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"operationmaterial": "operation,item,quantity\nTurn,axle,-1"}, "B2 .*into itself"),
        ({"operationmaterial": "operation,item,quantity\nTurn,chips,1"}, "B2 .*by-product"),
        ({"operationmaterial": "operation,item,quantity\nTrun,bar,-1"}, "A2 .*mean 'Turn'"),
        ({"operationresource": "operation,resource,skill\nTurn,Lathe,x"}, "C2 .*has the skill"),
        ({"operationresource": "operation,resource,quantity\nTurn,Lathe,0.5"}, "C2 .*one whole"),
        ({"resource": "name,maximum\nLathes,2"}, "B2 .*mean 'Lathes'"),
        ({"resource": "name,available\nLathe,days"}, "B2 .*no weekly hours"),
        ({"resource": "name,type,efficiency\nLathe,infinite,50"}, "C2 .*no limit"),
        ({"resource": "name,speed\nLathe,3"}, "B1.*'speed' may change the plan"),
        ({"operationdependency": "operation,blocked by operation\nTurn,Turn"}, "each other"),
        ({"demand": "name,item,quantity\nA,hub,1"}, "B2 .*nothing makes"),
        (
            {
                "operation": "name,type,item,owner,duration\nR,routing,axle,,\n"
                "Turn,fixed_time,,R,1 h\nMill,fixed_time,,R,1 h\nWash,fixed_time,,R,1 h",
                "operationdependency": "operation,blocked by\nWash,Turn\nWash,Mill",
                **BAR,
            },
            "operation.csv:3: .*uses",
        ),
        ({"forecast": "name,item\nF,axle"}, "no forecast"),
    ],
)
def test_bad_models_name_the_cell(imported, tables, message):
    with pytest.raises(InputError, match=message):
        imported(**MODEL | tables)

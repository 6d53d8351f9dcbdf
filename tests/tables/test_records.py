"""Odoo's and ERPNext's exports, with the meanings that their sources give the columns."""

import pytest

from taktline.control.exports import proposal_for
from taktline.control.records import OrderBoard, Part
from taktline.errors import InputError
from taktline.factory import load_factory, routes
from taktline.orders import Order, Reached
from taktline.tables.importing.draft import ImportOptions
from taktline.tables.importing.importer import import_tables
from taktline.tables.importing.reimporting import record_path, record_text, reimported
from taktline.tables.order_table import read_orders


def times(factory, product):
    route = factory.products[product].route
    return [{it.machine: it.ticks for it in routes.modes(factory, step)} for step in route]


ODOO = {
    "product.template": """id,name,default_code,uom_id,list_price,qty_available
        p.desk,Desk,D1,Units,90,0\np.m4,Bolt,M4,Units,1,40\np.m6,Bolt,M6,Units,1,60
        p.oil,Oil,,L,3,2.5\np.set,Fittings,,Units,1,20""",
    "mrp.bom": """id,product_tmpl_id/id,product_qty,type,bom_line_ids/product_id,bom_line_ids/product_qty
        b.desk,p.desk,2,normal,Fittings,2\n,,,,Oil,0.1
        b.set,p.set,1,Kit,[M4] Bolt,2\n,,,,M6,3""",  # noqa: E501
    "mrp.routing.workcenter": """name,sequence,workcenter_id,time_cycle_manual,bom_id/id
        Sand,100,Bench,3,b.desk\nOil,100,Oven,30,b.desk
        Sand,100,Bench,1,b.desk\nCut,5,Saw,4,b.desk""",
    "mrp.workcenter": """name,default_capacity,time_efficiency,time_start,time_stop,alternative_workcenter_ids,resource_calendar_id
        Saw,1,100,10,5,Old saw,Days\nOld saw,1,50,0,0,,Days
        Oven,4,100,0,0,,\nBench,1,100,0,0,,Days""",  # noqa: E501
    "resource.calendar": """name,attendance_ids/dayofweek,attendance_ids/hour_from,attendance_ids/hour_to,attendance_ids/day_period
        Days,0,8,12,morning\n,0,12,13,lunch\n,0,13,16.5,afternoon""",  # noqa: E501
}
DESK = {
    "mrp.bom": """Product,BoM Lines/Component,BoM Lines/Quantity
        Desk,Leg,4\n,Bolt,8\n,Glue,1\nLeg,Wood,1""",
    "mrp.routing.workcenter": """Operation,Bill of Material,Work Center,Duration
        Join,Desk,Bench,5\nCut,Leg,Saw,2\nSand,Leg,Bench,1""",
}
BOM = """ID,Item,Quantity,Is Default,Total Cost,Operation (Operations),Sequence ID (Operations),Workstation Type (Operations),Operation Time (Operations),Fixed Time (Operations),Batch Size (Operations),Item Code (Items),Qty (Items),UOM (Items),Rate (Items)
    B-1,pump,2,1,9,Mill,1,Mills,3E+00,0,1,casting,500,Gram,2
    ,,,,,Mark,1,Laser,1,0,1,rotor,4,Nos,3
    ,,,,,Test,2,Rig,20,1,1,,,,
    B-0,pump,1,0,9,Cast,1,Foundry,9,0,1,ore,1,Kg,1
    B-2,rotor,1,1,3,Turn,1,Mills,10,0,5,,,,"""  # noqa: E501
WORKSTATIONS = """Workstation Name,Workstation Type,Production Capacity,Start Time (Working Hours),End Time (Working Hours),Enabled (Working Hours)
    VMC,Mills,2,6:00:00,12:00:00,1\n,,,13:00:00,15:00:00,1\n,,,20:00:00,22:00:00,0\nRig,,1,,,"""  # noqa: E501


def test_odoo(imported, csv_file):
    factory = imported(**ODOO)
    desk = factory.products["Desk"]
    saws = {"Old saw": 480, "Saw": 240}
    assert times(factory, "Desk") == [saws, {"Bench": 180}, {"Oven": 1800}, {"Bench": 60}]
    assert (desk.route[0].setup, desk.route[0].setup_every_lot) == (
        {"Old saw": 0, "Saw": 900},
        True,
    )
    assert desk.uses == {"[M4] Bolt": 2, "[M6] Bolt": 3, "Oil": "0.05 l"}
    assert (factory.stock("Oil").start, factory.machines["Oven"].batch) == (2.5, 4)
    hours = factory.shifts[factory.machines["Saw"].shift]
    assert [(it.days, it.hours) for it in hours] == [("mon", "08:00-12:00"), ("mon", "13:00-16:30")]
    orders = """Reference,Product,Quantity To Produce,Deadline,Priority,Source,State
        MO/1,[D1] Desk,6.00,2027-03-08 12:00:00,Urgent,S1,Confirmed\nMO/2,[D1] Desk,1,,0,,Done"""
    (order,) = read_orders(csv_file("Orders (mrp.production)", orders), factory).orders
    assert (order.name, order.items, order.weight) == ("MO/1", {"Desk": 6}, 4)


def test_odoo_asks_what_a_time_is_for_where_its_versions_differ(imported, tmp_path):
    tables = {name: ODOO[name] for name in list(ODOO)[:3]}
    with pytest.raises(InputError, match=r"cell C2 \(product_qty\).*for that many or for one"):
        imported(**tables)
    (tmp_path / "factory.mapping.yaml").write_text(
        "sheets: [{sheet: mrp.bom, columns: {product_qty: quantity with times for all}}]"
    )
    assert times(imported(**tables), "Desk")[0] == {"Saw": 120}


def test_a_bill_with_no_operations_takes_its_lead_time(imported):
    bills = "product_tmpl_id,type,produce_delay,bom_line_ids/product_id,bom_line_ids/product_qty"
    bills += "\nDesk,normal,9,Top,1\nTop,normal,2,Board,1"
    steps = "name,workcenter_id,time_cycle_manual,bom_id\nJoin,Bench,5,V2: [D1] Desk"
    factory = imported(**{"mrp.bom": bills, "steps": steps})
    (step,) = factory.products["Top"].route
    assert (step.time, step.outside, factory.products["Desk"].uses) == (2 * 86400, True, {"Top": 1})


def test_erpnext(imported, csv_file):
    factory = imported(BOM=BOM, Workstation=WORKSTATIONS)
    assert times(factory, "pump") == [{"VMC 1": 90, "VMC 2": 90}, {"Laser": 30}, {"Rig": 0}]
    assert times(factory, "rotor") == [{"VMC 1": 120, "VMC 2": 120}]
    _, mark, test = factory.products["pump"].route
    assert (mark.after, test.after, test.setup) == ([], ["Mill", "Mark"], 1200)
    assert factory.products["pump"].uses == {"casting": "250 Gram", "rotor": 2}
    hours = factory.shifts[factory.machines["VMC 1"].shift]
    assert [it.hours for it in hours] == ["06:00-12:00", "13:00-15:00"]
    assert hours[0].days == "mon-sun" and not factory.machines["Rig"].shift
    orders = """ID,Item To Manufacture,BOM No,Qty To Manufacture,Status,Operation (Operations),Completed Qty (Operations)
        WO-1,pump,B-1,8,In Process,Mill,8\n,,,,,Mark,3\n,,,,,Test,0"""  # noqa: E501
    for text in (orders, orders.replace(",,,,,", "WO-1,pump,B-1,8,In Process,")):
        (order,) = read_orders(csv_file("Work Order", text), factory).orders
        assert (order.items, order.reached) == ({"pump": 8}, {"pump": Reached("Mark", 3)})
    unbooked = orders.replace("Mark,3", "Mark,8").replace("Test,0", "Test,8")
    (order,) = read_orders(csv_file("Work Order", unbooked), factory).orders
    assert order.reached == {"pump": Reached("Test", 8)}
    with pytest.raises(InputError, match=r"BOM No.*'pump' is made by 'B-1'"):
        imported(BOM=BOM, orders=orders.replace("B-1", "B-0"))


def starts(factory):
    stocks = {name: factory.stock(name) for name in routes.used_stocks(factory)}
    return {name: it.start if it.counted else None for name, it in stocks.items()}


@pytest.mark.parametrize(
    ("items", "glue"),
    [
        ("name,Track Inventory\nGlue,\nWood,True", None),
        ("Name,Product Type\nGlue,Consumable\nWood,Storable Product", None),
        ("Name,Product Type\nGlue,Goods", 0),
    ],
)
def test_what_odoos_stock_lacks_has_run_out_unless_it_is_never_counted(imported, items, glue):
    quants = "Location,Product,Inventoried Quantity\nWH/Stock,Bolt,9\nWH/Line,Bolt,-2"
    factory = imported(**DESK, **{"stock.quant": quants, "product.template": items})
    assert starts(factory) == {"Bolt": 7, "Glue": glue, "Leg": 0, "Wood": 0}


def test_a_consumables_quantity_on_hand_is_no_count(imported):
    items = "name,detailed_type,qty_available\nGlue,consu,0\nBolt,product,4"
    factory = imported(**DESK, **{"product.product": items})
    assert starts(factory) == {"Bolt": 4, "Glue": None, "Leg": 0, "Wood": 0}


def test_the_next_export_counts_what_has_run_out(csv_file, tmp_path):
    out, options, header = tmp_path / "f.yaml", ImportOptions(), "Product,Quantity\n"
    paths = [csv_file(name, text) for name, text in DESK.items()]
    first = import_tables([*paths, csv_file("stock.quant", header + "Leg,8\nBolt,5")], out, options)
    record_path(out).write_text(record_text(first, out, options))
    new = reimported([*paths, csv_file("stock.quant", header)], out, first.text, (), ())
    out.write_text(new.text)
    assert {"Leg", "Bolt"} <= set(new.counted) and not any(starts(load_factory(out)).values())


def test_odoos_purchases(imported):
    purchases = """Order Reference,Status,Expected Arrival,Order Lines/Product,Order Lines/Quantity,Order Lines/Received Qty,Order Lines/Expected Arrival
        P1,Locked,2027-03-01,Wood,9,2,\n,,,,0,0,\n,,,Bolt,5,0,2027-04-01
        P2,RFQ Sent,2027-03-01,Wood,3,0,2027-03-01\n,,,Bolt,3,0,2027-03-02"""  # noqa: E501
    found = imported(**DESK, **{"purchase.order": purchases}).deliveries
    assert [(it.item, it.quantity, it.date) for it in found] == [
        ("Wood", 7, "2027-03-01"),
        ("Bolt", 5, "2027-04-01"),
    ]
    with pytest.raises(InputError, match="no column 'received'"):
        imported(**DESK, **{"purchase.order": purchases.replace("Received Qty", "Taxes")})


def test_erpnexts_stock_purchases_and_holidays(imported):
    tables = {
        "BOM": """Item,Operation (Operations),Workstation (Operations),Operation Time (Operations),Item Code (Items),Qty (Items),Is Stock Item (Items)
            pump,Test,Rig,5,seal,2,1\n,,,,grease,1,0\n,,,,shaft,1,1""",  # noqa: E501
        "Bin": "Item Code,Warehouse,Actual Qty\nshaft,Stores - A,4.0\nshaft,Scrap - A,9.0",
        "Purchase Order": """ID,Supplier,Status,Item Code (Items),Quantity (Items),UOM (Items),UOM Conversion Factor (Items),Received Qty (Items),Required By (Items),Expected Delivery Date (Items)
            P1,S,To Receive and Bill,seal,5.0,Box,10.0,1.0,2027-03-02,2027-03-05
            ,,,grease,1.0,Nos,1.0,0.0,2027-03-02,""",  # noqa: E501
        "Holiday List": "ID,Date (Holidays)\nPlant,2027-03-07\n,2027-03-14\nOffice,2027-03-06",
    }
    with pytest.raises(InputError, match="several holiday lists"):
        imported(**tables)
    factory = imported(**tables, w="Workstation Name,Job Capacity,Holiday List\nRig,1,Plant")
    assert starts(factory) == {"grease": None, "seal": 0, "shaft": 4}
    assert [(it.item, it.quantity, it.date) for it in factory.deliveries] == [
        ("seal", 40, "2027-03-05")
    ]
    assert [*map(str, factory.calendar.holidays)] == ["2027-03-07", "2027-03-14"]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"BOM": BOM.replace("pump,1,0", "pump,1,1")}, "cell B5.*second bill"),
        ({"BOM": BOM.replace("rotor,1,1", "rotor,2,1")}, r"Batch Size.*for that many"),
        ({"BOM": BOM.replace("Total Cost", "% Process Loss")}, "Process Loss' may change"),
        ({"BOM": BOM, "w": "Workstation Name,Job Capacity,Holiday List\nRig,1,H"}, "no table has"),
        ({**DESK, "mrp.bom": "Product,BoM Type\nDesk,normal\nLeg,normal"}, "has no components"),
        ({**DESK, "mrp.bom.line": "bom_id,product_id,product_qty\nLeg,Wood,1"}, "count twice"),
        ({**DESK, "purchase.order": "Order Reference,Total\nP1,4"}, "has no order lines"),
        ({**ODOO, "product.template": "name,list_price\nDesk,1"}, "the id 'p.desk'"),
        ({**ODOO, "mrp.bom": ODOO["mrp.bom"].replace("Kit", "subcontract")}, "subcontractor"),
        ({**ODOO, "mrp.bom": ODOO["mrp.bom"].replace(",M6", ",Bolt")}, "several products"),
    ],
)
def test_what_is_in_doubt_stops(imported, tables, message):
    with pytest.raises(InputError, match=message):
        imported(**tables)


QUANTS = "Product,Quantity\nLeg,2\nBolt,100\nGlue,50\nWood,40"
ORDERS = """Reference,Product,Quantity To Produce,Quantity Produced,Source,State,Work Orders/Work Order,Work Orders/Quantity
"""  # noqa: E501
JOINING = ORDERS + "MO/1,Desk,3,0,S1,In Progress,Join,3"
TO_CLOSE = ORDERS + "MO/1,Desk,2,0,S1,Confirmed,Join,0\nMO/2,Leg,8,0,MO/1,To Close,Sand,8"


@pytest.fixture
def recorded(csv_file, tmp_path):
    """Imports as the command does, with its record."""

    def run(**tables):
        out, options = tmp_path / "f.yaml", ImportOptions()
        result = import_tables([csv_file(*it) for it in tables.items()], out, options)
        out.write_text(result.text)
        record_path(out).write_text(record_text(result, out, options))
        return load_factory(out)

    return run


@pytest.mark.parametrize(
    ("orders", "left"),
    [
        (JOINING, {"Bolt": 76, "Glue": 47, "Leg": 0, "Wood": 30}),
        (TO_CLOSE, {"Bolt": 100, "Glue": 50, "Leg": 10, "Wood": 32}),
    ],
)
def test_odoos_stock_is_corrected_for_open_orders(recorded, csv_file, tmp_path, orders, left):
    tables, path = {**DESK, "stock.quant": QUANTS}, csv_file("mrp.production", orders)
    factory = recorded(**tables, **{"mrp.production": orders})
    assert starts(factory) == left
    assert [it.name for it in read_orders(path, factory).orders] == ["MO/1"]
    with pytest.raises(InputError, match=r"cell [FG]\d.*orders and the stock together"):
        read_orders(path, recorded(**tables))
    (tmp_path / "f.mapping.yaml").write_text(
        "sheets: [{sheet: mrp.production, fill: {material booked: 'yes'}}]"
    )
    factory = recorded(**tables, **{"mrp.production": orders})
    assert starts(factory)["Wood"] == 40 and read_orders(path, factory).orders


def test_an_order_to_close_is_not_made_again_where_no_stock_is_given(recorded, csv_file):
    with pytest.raises(InputError, match="'MO/2' has made 'Leg'"):
        read_orders(csv_file("mrp.production", TO_CLOSE), recorded(**DESK))


def test_erpnext_has_booked_the_material_of_finished_pieces(recorded):
    orders = """ID,Item To Manufacture,BOM No,Qty To Manufacture,Manufactured Qty,Status,Operation (Operations),Completed Qty (Operations)
        WO-1,pump,B-1,8,3,In Process,Mill,8\n,,,,,,Mark,8\n,,,,,,Test,3"""  # noqa: E501
    bins = "Item Code,Warehouse,Actual Qty,UOM\ncasting,Work In Progress - A,2000,Gram"
    factory = recorded(BOM=BOM, Bin=bins + "\nrotor,Stores - A,30,Nos", orders=orders)
    assert starts(factory) == {"casting": 750, "rotor": 20}


def test_an_update_takes_no_count_that_is_behind_the_floor(recorded, csv_file):
    tables = {**DESK, "stock.quant": QUANTS}
    board = OrderBoard(
        factory_file=str(recorded(**tables).path),
        orders=[Order("MO/1", {"Desk": 3}, id=1, status="running")],
        parts=[Part("p", 1, "MO/1", "Leg", step="Sand")],
    )
    paths = [csv_file(*it) for it in tables.items()]
    proposal = proposal_for(paths, board)
    assert [it.subject for it in proposal.remarks] == ["Wood"]
    assert proposal.update.counted == ["Bolt", "Glue", "Leg"]
    proposal = proposal_for([*paths, csv_file("mrp.production", JOINING)], board)
    assert "Wood" in proposal.update.counted and "Wood: 30" in proposal.update.texts[0]
    assert proposal_for([csv_file("mrp.production", JOINING)], board).update.orders
    with pytest.raises(InputError, match="'MO/7' has used material"):
        proposal_for([csv_file("mrp.production", JOINING.replace("MO/1", "MO/7"))], board)


def test_an_order_by_another_bill_stops_without_the_bills(recorded, csv_file):
    factory = recorded(BOM=BOM)
    orders = "ID,Item To Manufacture,BOM No,Qty To Manufacture,Status\nW1,pump,B-1,8,Not Started"
    assert read_orders(csv_file("orders", orders + "\nW0,pump,B-0,1,Completed"), factory).orders
    with pytest.raises(InputError, match=r"cell C2 \(BOM No\).*'pump' is made by 'B-1'"):
        read_orders(csv_file("orders", orders.replace("B-1", "B-0")), factory)

"""A table of orders that is submitted again amends only what was changed in it."""

from taktline.control.order_requests import table_requests
from taktline.tables.order_table import read_orders
from tests.plant_rig import PlantRig, pump_shop

TABLE = """order,product,quantity,release,due
A,pump,2,15 min,50 min
B,pump,1,,13:05
C,pump,1,2026-12-21 13:02,2026-12-22 10:00
D,pump,1,0,46447
"""


def test_times_from_now_stay_and_changes_amend(tmp_path):
    rig, path = PlantRig(pump_shop(), tmp_path / "journal.sqlite"), tmp_path / "orders.csv"

    def submit(table):
        path.write_text(table)
        book = read_orders(path, rig.engine.factory, rig.board.date(0), rig.board.tick)
        orders, _ = rig.ask("submit", table_requests(book, rig.board))
        return {o.name: (o.products, o.release, o.due) for o in orders}

    first = submit(TABLE)
    assert first == {
        "A": (2, 900, 3000),
        "B": (1, 0, 300),
        "C": (1, 120, 75600),
        "D": (1, 0, 46447),
    }
    rig.go_to(600)
    assert submit(TABLE) == first
    assert submit(TABLE.replace("2,15 min,50 min", "3,15 min,1 h")) == first | {"A": (3, 900, 4200)}
    rig.aggregator.journal.close()

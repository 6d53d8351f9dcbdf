"""Small plants whose right result is known, and a metal shop's export, on the command line."""

from collections import Counter
from pathlib import Path

from taktline.factory import load_factory, routes
from taktline.orders import Reached
from taktline.tables.order_table import read_orders

DATA = Path(__file__).parents[1] / "data"


def test_the_metal_shop_is_read_whole(taktline, tmp_path, caplog):
    shop, out = DATA / "metal_shop", tmp_path / "shop.yaml"
    status, said, notes = taktline("import", shop / "plant.xlsx", "--out", out, "--zone", "UTC")
    assert (status, notes) == (0, "")
    assert "sheet 'Purchase orders': a list of deliveries" in said and "--orders" not in said
    factory = load_factory(out)
    steps = [step for _, step in routes.steps(factory)]
    assert (len(factory.products), len(steps), len(factory.machines)) == (40, 152, 25)
    assert (len(factory.agents["worker"].members), factory.tick_seconds) == (14, 1)
    terms = ("setup", "outside", "needs", "people", "wait", "max_wait")
    counts = Counter(term for step in steps for term in terms if getattr(step, term))
    assert counts == dict.fromkeys(terms, 8) | {"setup": 144, "needs": 4, "people": 2}
    assert all(routes.in_lots(factory, name) and it.uses for name, it in factory.products.items())
    stamp = factory.products["STAMP-100"]
    assert (stamp.uses, stamp.route[1].time) == ({"S235 sheet": "0.12 kg"}, 0.5)
    assert factory.stock("S235 sheet").start == 3200.5
    assert [(it.item, it.quantity, it.date) for it in factory.deliveries] == [
        ("S235 sheet", 9000, "2027-03-03")
    ]
    assert [it.resource for it in factory.absences] == ["Laser-1", "E5"]

    book = read_orders(shop / "orders.xlsx", factory)
    assert not caplog.text and book.began_at.isoformat() == "2027-03-01T06:00:00+00:00"
    assert (len(book.orders), sum(order.products for order in book.orders)) == (60, 21_350)
    assert book.orders[0].reached == {"STAMP-100": Reached("20", 1000)}
    to_do = 0
    for order in book.orders:
        (product,) = order.items
        names = [step.step for step in factory.products[product].route]
        to_do += len(names) - (names.index(order.reached[product].step) if order.reached else 0)
    assert to_do == 208

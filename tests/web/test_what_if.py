"""A what-if on the supervisor's page, in Chromium, and over HTTP."""

from contextlib import ExitStack

import pytest

from tests.control.dispatch.test_what_if import friday_shop
from tests.plant_rig import PlantRig, request
from tests.web.shop import Shop, button, press, row

expect = pytest.importorskip("playwright.sync_api").expect


def test_overtime_and_a_rush_order_are_compared_and_adopted(browser, tmp_path):
    with ExitStack() as cleanup:
        shop = Shop(browser, lambda at: PlantRig(friday_shop(), at), "atc", tmp_path, cleanup)
        shop.do(shop.rig.submit, request("A", due="48 h", shaft=6))
        page, client = shop.page, shop.served.supervisor
        dialog = page.locator("dialog")
        press(page, "What if", "Overtime", "Compare")
        expect(dialog.locator(".quote")).to_contain_text("1 fewer order would be late.")
        expect(row(page, "Late orders")).to_have_text("Late orders10")
        expect(dialog.locator(".moved")).to_contain_text("2 d 00 h earlier")
        press(page, "Rush order")
        expect(button(page, "Adopt")).to_be_hidden()  # that comparison was of other changes
        page.get_by_label("Name").fill("A")
        press(page, "Compare")
        expect(dialog.locator(".problem")).to_contain_text("an order 'A' already")
        page.get_by_label("Name").fill("Rush")
        press(page, "Compare")
        expect(dialog.locator(".quote")).to_contain_text("'Rush' would be done on")
        assert len(client.get("/api/future").json()["facts"]) == 1
        press(page, "Adopt")
        expect(page.locator("#toast")).to_contain_text("Entered order 'Rush', the overtime of ada")
        assert len(client.get("/api/future").json()["facts"]) == 6

        away = {"kind": "absence", "subject": "bo", "end": "1 h"}
        asked = {"facts": [away, away | {"subject": "ada"}], "orders": [{"items": {"shaft": 1}}]}
        adoption = client.post("/api/what-if", json=asked).json()["adopt"]
        adoption["facts"][1]["subject"] = "nobody"
        for _ in range(2):
            answer = client.post("/api/what-if/adopt", json=adoption)
            assert answer.status_code == 409
            assert answer.json()["not_entered"] == ["the absence of nobody"]
        assert len(client.get("/api/board").json()["orders"]) == 3
        assert client.post("/api/what-if/adopt", json=asked).status_code == 422
        worker = shop.served.client(shop.served.token_of("ada"))
        assert worker.post("/api/what-if/adopt", json=adoption).status_code == 403
        assert shop.faults == []

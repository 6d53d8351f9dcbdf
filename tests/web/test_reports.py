"""The views Plan and Review in Chromium."""

import re
from contextlib import ExitStack

import openpyxl
import pytest

from tests.lot_shops import lot_shop
from tests.plant_rig import PlantRig, request
from tests.web.shop import Shop, press

expect = pytest.importorskip("playwright.sync_api").expect


def test_the_plan_is_shown_printed_and_downloaded_and_then_reviewed(browser, tmp_path):
    with ExitStack() as cleanup:
        shop = Shop(
            browser, lambda journal: PlantRig(lot_shop(), journal), "atc", tmp_path, cleanup
        )
        shop.do(shop.rig.submit, request("=1+1", due="10 min", shaft=20))
        page, http = shop.page, shop.served.supervisor
        press(page, "Plan")
        expect(page.get_by_label("lathe", exact=True).locator("tbody td")).to_have_text(
            [
                *("Mon 2027-03-01 13:00:00", "Mon 2027-03-01 13:15:00", "=1+1", "shaft", "turn"),
                *("20", "0:05:00", "ada", "Mon 2027-03-01 13:10:00"),
            ]
        )
        printed = re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))
        assert len(printed) == page.locator("#plan .sheet").count() == 3

        shop.do(shop.rig.run)
        with page.expect_download() as download:
            press(page, "Download workbook")
        download.value.save_as(tmp_path / "plan.xlsx")
        assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["lathe"]["C5"].value == "=1+1"
        assert http.get("/api/plan").json()["tables"][0]["rows"] == []
        assert http.get("/api/plan.xlsx?id=gone").status_code == 404

        press(page, "Review")
        total = page.get_by_label("Total").locator("tbody td")
        expect(total.nth(3)).to_have_text("0%")
        expect(page.locator("figure", has_text="Setups").locator(".value")).to_have_text(
            ["1", *"\N{EN DASH}" * 6]
        )
        page.get_by_label("Period").select_option("day")
        press(page, "Earlier")
        expect(page.get_by_label("Date", exact=True)).to_have_value("2027-02-28")
        expect(total.first).to_have_text("no")
        assert http.get("/api/review?day=yesterday").status_code == 422
        assert shop.faults == []

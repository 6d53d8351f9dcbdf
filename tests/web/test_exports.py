"""The exports have dates and words."""

import shutil
from datetime import datetime, timedelta
from pathlib import Path

from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.records import OrderBoard
from taktline.web.floor import Floor
from taktline.web.schedules import Schedules
from tests.plant_rig import PlantRig, pump_shop, request

DATA = Path(__file__).resolve().parents[1] / "data"
OPENS = datetime(2026, 12, 21, 13, 0)


def test_ticks_have_their_dates_and_decisions_no_codes(tmp_path):
    rig = PlantRig(pump_shop(), tmp_path / "journal.sqlite")
    rig.submit(request("A", pump=2))
    rig.run()
    rig.aggregator.journal.close()
    floor = Floor(FloorLayout(rig.engine.factory), [], print)
    floor.board = rig.board
    floor.see_state(rig.state)
    schedules, order = Schedules(floor, rig.history), rig.history.order(1)

    def date(tick):
        return str(OPENS + timedelta(seconds=tick))

    header, *spans = schedules.span_table(order)
    assert ",".join(header) == "actor,job,doing,start,end,order,product,step,start_time,end_time"
    assert spans and all(span[-2:] == (date(span[3]), date(span[4])) for span in spans)
    header, *decisions = schedules.decision_table(order)
    assert ",".join(header) == "tick,task,agents,planner,alternatives,candidates,tick_time"
    assert decisions[0][1] == "Carry pump of A to mill"
    assert all(row[-1] == date(row[0]) and "[" not in f"{row[1]}{row[4]}" for row in decisions)


def test_an_order_from_an_early_journal_is_shown_and_exported_with_no_dates(served):
    shutil.copy(DATA / "released_2" / "journal.sqlite", served.journal)
    served.floor.see_board(OrderBoard(began_at_ns=10**18))
    order = served.supervisor.get("/api/orders").json()[-1]
    assert (order["name"], order["status"]) == ("1", "finished") and order["ticks"] > 0
    assert [order[key] for key in ("release", "due", "began_at", "finish")] == [None] * 4
    assert served.supervisor.get("/api/orders/1").json()["bars"]
    _, *rows = served.supervisor.get("/api/orders/1/schedule.csv").text.splitlines()
    assert rows and all(row.endswith(",,") for row in rows)

"""A plant's mill on a real connection, under the real aggregator."""

import time
from collections import Counter
from contextlib import closing

from taktline.devices.plc.bridge import Bridge
from taktline.engine import Engine
from taktline.factory.loading import factory_from_data
from tests.plant_rig import PlantRig, request
from tests.plcs.plc import Plc


def test_each_step_and_changeover_has_its_program_and_a_reject_is_made_again(tmp_path):
    programs = {"mill": {"pump": 12, "valve": 13}, "changeover": {"pump": 112, "valve": 113}}
    route = {"route": [{"step": "mill", "on": "mill", "time": 5}]}
    with closing(Plc(tmp_path / "plc", "modbus", seconds=0.05)) as plc:
        plc.start()
        plc.tell(rejects=1)
        mill = {"changeover": 3, "plc": plc.entry | {"programs": programs, "timeout": 60}}
        data = {
            "version": 2,
            "machines": {"mill": mill},
            "products": {"pump": route, "valve": route},
        }
        rig = PlantRig(Engine(factory_from_data(data)), tmp_path / "journal.sqlite")
        with (
            closing(Bridge(rig.engine.factory, Counter())) as bridge,
            closing(rig.aggregator.journal),
        ):
            bridge.follow(rig.state)
            for product in ("pump", "valve"):
                rig.submit(request(product, **{product: 1}))
                deadline = time.monotonic() + 60
                while rig.state.has_open_orders:
                    assert time.monotonic() < deadline
                    if rig.state.deciding:
                        rig.decide()
                    bridge.follow(rig.state)  # the parts may come just after the state
                    time.sleep(0.05)
                    rig.go_to(rig.state.tick + 1)
                    rig.step(*bridge.reports())
            assert bridge.alerts() == []
        assert [line["program"] for line in plc.lines("begun")] == [112, 12, 12, 113, 13]
        assert plc.made == 5

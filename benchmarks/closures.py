"""How soon travel times and predictions follow a closure, and how true the detours' times are.

    python benchmarks/closures.py [--only delays|detours] warehouse.yaml

Delays are wall time on real nodes, from the request to a state with the new travel times, and to a
prediction from that state. Measure them on a quiet computer. A Nav2 map gets a plant of 30 areas.

For detours, one solid robot drives each trip under the traffic controller, with the zone and
without it. The difference is compared with the time that the model adds.
"""

from __future__ import annotations

import argparse
import os
import random
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import yaml

sys.path.append(str(Path(__file__).resolve().parents[1]))  # the floors are the tests' own

from benchmarks.live_graph import graph, must
from taktline.control.aggregation.detour_table import DetourTable
from taktline.control.records import Closure, FloorRequest
from taktline.control.shop_state import ShopState
from taktline.engine import Engine
from taktline.engine.detours import Row
from taktline.factory import Factory, load_factory
from taktline.factory.structure import visited_areas
from taktline.motion.traffic.moves import Move
from taktline.routing.site import Site
from taktline.sim.solid_fleet import CONTROL_SECONDS, SolidFleet
from taktline_ros import stack
from tests.traffic_floors import floor_on_map

AREAS, ORDERS, SETTLING_SECONDS, LONGEST_TRIP_SECONDS = 30, 10, 8.0, 600.0


def plant_on(folder: Path, map_file: Path) -> Path:
    """A machine in each area but two, and ten products that each pass five of them."""
    path, chance = floor_on_map(folder, map_file, AREAS), random.Random(0)
    data = yaml.safe_load(path.read_text())
    store, dock, *areas = data["areas"]
    del data["tasks"], data["order"]
    data["agents"]["robot"]["count"] = 6
    data["machines"] = {f"machine_{n}": {"area": area} for n, area in enumerate(areas)}
    routes = [chance.sample(list(data["machines"]), 5) for _ in range(10)]
    data["products"] = {
        f"product_{n}": {
            "uses": {"bar": 1},
            "to": dock,
            "route": [{"step": f"step_{k}", "on": on, "time": 60} for k, on in enumerate(route)],
        }
        for n, route in enumerate(routes)
    }
    data |= {"version": 2, "stocks": {"bar": {"start": 999, "at": store}}}
    data |= {"transport": {"by": "robot"}, "order": {"mix": dict.fromkeys(data["products"], 1)}}
    path.write_text(yaml.safe_dump(data))
    return path


def zones(factory: Factory) -> Iterator[Closure]:
    """Rectangles with sides of 1 to 14 m, half way between two areas."""
    chance, areas = random.Random(0), visited_areas(factory)["robot"]
    for number in range(10_000):
        x, y = np.mean([factory.spot(area, "robot")[:2] for area in chance.sample(areas, 2)], 0)
        half = [[chance.uniform(0.5, 7)] for _ in range(2)]
        across, up = np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]]) * half
        yield Closure(f"zone_{number}", (x + across).tolist(), (y + up).tolist())


def delays(file: str, changes: int) -> None:
    factory, times = load_factory(file), []
    headless = [node.name for node in stack.nodes("sim", headless=True)]
    with graph(headless, factory=file, speed=1.0) as (client, _):
        client.follow_orders()
        for number in range(ORDERS):
            client.manage("submit", products=10 if factory.products else 5, key=str(number))
        must(client, lambda: client.plan and len(client.plan.orders) == ORDERS)
        client.wait(lambda: False, SETTLING_SECONDS)
        for zone in islice(zones(factory), changes):
            for asked in (
                FloorRequest("close", zone.name, zone.x, zone.y),
                FloorRequest("open", zone.name),
            ):
                began, is_closed = time.perf_counter(), asked.verb == "close"
                client.manage_floor(asked)
                must(client, lambda closed=is_closed: bool(len(client.state.detours)) == closed)
                travel, revision = time.perf_counter() - began, client.state.revision
                must(client, lambda revision=revision: client.plan.revision >= revision)
                times.append((travel, time.perf_counter() - began))
                client.wait(lambda: False, 1.0)
    figures = (*times[0], *np.median(times[1:], 0), *np.max(times[1:], 0))
    print(f"| {factory.name} |", *(f"{each:.2f} s |" for each in figures), flush=True)


def driven(site: Site, origin: str, area: str, zone: Closure | None) -> float | None:
    """Seconds, or None if it does not get there. It is sent once it has left the zone."""
    name = site.robots[0].name
    fleet = SolidFleet(site, site.start_poses({name: origin}))
    fleet.traffic.set_closures({zone.name: zone.corners} if zone else {})
    sent_at = None
    for now in np.arange(0, LONGEST_TRIP_SECONDS, CONTROL_SECONDS).tolist():
        if sent_at is None and not fleet.traffic.displaced(name) and not fleet.moving:
            fleet.traffic.set_duty(name, "working")
            fleet.traffic.send(name, Move(area))
            sent_at = now
        if fleet.control(now) and sent_at is not None:
            return now - sent_at
        if (wait := fleet.traffic.wait_of(name)) and wait.lasting:
            break
        fleet.drives[name].run(CONTROL_SECONDS)
    return None


def detours(file: str, trips: int) -> None:
    engine = Engine(load_factory(file))
    factory, site, chance = engine.factory, Site(engine.factory, engine.counts), random.Random(0)
    added, agreed = [], []
    for zone in zones(factory):
        shop = ShopState(token="", began_at_ns=0, tick_ns=1, zone="UTC", closures=(zone,))
        table = DetourTable(engine, shop).table()[list(factory.agents).index("robot")]
        for row in (Row.EXTRA, Row.OPENS_AT):
            pairs = np.argwhere(table[row] * ~np.eye(len(factory.areas), dtype=bool)).tolist()
            for pair in chance.sample(pairs, min(len(pairs), 3 if row == Row.EXTRA else 1)):
                origin, area = (engine.area_names[each] for each in pair)
                seconds = driven(site, origin, area, zone)
                agreed.append((seconds is None) == bool(table[Row.OPENS_AT, *pair]))
                if seconds and row == Row.EXTRA:
                    usual = driven(site, origin, area, None) or 0.0
                    added.append(
                        (table[row, *pair] * factory.tick_seconds, seconds - usual, seconds)
                    )
        if len(added) >= trips:
            break
    model, truth, whole = np.array(added).T
    errors = np.abs(model - truth)
    figures = (model.mean(), truth.mean(), np.median(errors), errors.max())
    shares = f"{np.median(errors / whole):.1%} | {sum(agreed)} of {len(agreed)} |"
    print(f"| {factory.name} | {len(added)} |", *(f"{each:.1f} s |" for each in figures), shares)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="*", type=Path, help="Nav2 maps")
    parser.add_argument("--factories", nargs="*", default=["gearbox_plant", "duct_line"])
    parser.add_argument("--only", choices=["delays", "detours"])
    parser.add_argument("--closures", type=int, default=5)
    parser.add_argument("--trips", type=int, default=40)
    given = parser.parse_args()
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    with tempfile.TemporaryDirectory() as folder:
        files = given.factories + [str(plant_on(Path(folder), each)) for each in given.maps]
        if given.only != "detours":
            print("| Factory | First: travel times | predictions |", end=" ")
            print("Later, median: travel times | predictions | Worst: travel times | predictions |")
            print("|---|--:|--:|--:|--:|--:|--:|")
            for file in files:
                delays(file, given.closures)
        if given.only != "delays":
            print("| Factory | Detours | Added: model | driven | Error: median | worst |", end=" ")
            print("Median, of the trip | Cut off or not, rightly |")
            print("|---|--:|--:|--:|--:|--:|--:|--:|")
            for file in files:
                detours(file, given.trips)


if __name__ == "__main__":
    main()

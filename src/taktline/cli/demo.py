"""`taktline demo`: orders on the whole ROS 2 graph, with a simulated floor."""

from __future__ import annotations

import json
import os
import shutil
import signal
import sys
import tempfile
from contextlib import ExitStack, closing, suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from taktline.cli import options
from taktline.cli.needs_ros import require_ros
from taktline.errors import InputError
from taktline.orders import Order
from taktline.textfiles import write_atomically

if TYPE_CHECKING:
    from taktline.factory import Factory
    from taktline.tables.order_table import OrderTable

_WATCHABLE_TICKS_PER_SECOND = 10


def command(
    work: options.Work,
    planning: options.Planning,
    factory_name: options.FactoryName = "duct_line",
    headless: Annotated[
        bool, typer.Option("--headless", help="No pages, and as fast as it can go.")
    ] = False,
    rviz: Annotated[bool, typer.Option("--rviz", help="Open rviz2 on the floor.")] = False,
    speed: Annotated[
        float | None, typer.Option(min=0, help="Times real time; 0 is no limit.")
    ] = None,
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="The pages' port.")] = None,
    chaos: Annotated[
        int | None,
        typer.Option(
            min=0, max=2**62, metavar="SEED", help="Inject faults, and judge by the floor's record."
        ),
    ] = None,
    out: options.Results = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """Run an order, or a table of orders, on the whole ROS 2 graph, with a simulated floor."""
    from taktline.factory import load_factory
    from taktline.factory.structure import crew_counts

    factory = load_factory(factory_name)
    chosen = planning.chosen()
    crew_counts(factory, work.humans, work.robots)  # refuses a bad crew before any node starts
    table = _order_table(factory, work)
    require_ros("demo")
    if rviz and headless:
        raise InputError("--headless leaves out what --rviz would show. Give only one of them.")
    if speed is None:
        speed = 0.0 if headless else _WATCHABLE_TICKS_PER_SECOND * factory.tick_seconds
    if not (speed < 1e9 and chosen.budget_ms < 1e9 and max(seed, chosen.playouts or 0) < 2**63):
        raise InputError("--speed, --budget-ms, --playouts or --seed is too large.")
    if out is not None:
        out.mkdir(parents=True, exist_ok=True)
    settings = {key: getattr(chosen, key) for key in vars(planning)}
    settings |= {"policy": chosen.policy and str(chosen.policy), "seed": seed, "port": port}
    settings |= {"humans": work.humans, "robots": work.robots}
    settings |= {"use_sim_time": True, "speed": speed, "chaos": chaos}
    settings["operator"] = chaos is not None or (headless and factory.disturbances is not None)
    given = {key: value for key, value in settings.items() if value is not None}
    if not _run(factory, table, given, headless, rviz, out, as_json):
        raise typer.Exit(options.EXIT_UNFINISHED)


def _order_table(factory: Factory, work: options.Work) -> OrderTable:
    from taktline.cli.scenarios import check_start, order_table
    from taktline.factory import routes
    from taktline.factory.schema import MAX_PRODUCTS
    from taktline.tables.order_table import OrderTable

    table = order_table(factory, work)
    check_start(factory, table.began_at if table else None)
    if table:
        return table
    if (products := work.products or factory.order.products) > MAX_PRODUCTS:
        raise InputError(f"--products {products}: use 1 to {MAX_PRODUCTS:,}.")
    return OrderTable([Order("1", routes.mix(factory, products))], None)


def _starting_at(factory: Factory, began_at: datetime | None, folder: Path) -> Factory:
    """Every node takes the date of tick 0 from the file, so the orders' goes into one."""
    from taktline.factory import load_factory

    if began_at is None or factory.calendar.start:  # which has given the orders theirs
        return factory
    calendar = {"start": began_at.isoformat(" ")}
    data = {"version": 2, "extends": str(factory.path.resolve()), "calendar": calendar}
    write_atomically(folder / f"{factory.name}.yaml", json.dumps(data))
    return load_factory(folder / f"{factory.name}.yaml")


def _run(
    factory: Factory,
    table: OrderTable,
    settings: dict[str, Any],
    headless: bool,
    rviz: bool,
    out: Path | None,
    as_json: bool,
) -> bool:
    from taktline.cli.demo_report import report, show_progress
    from taktline.control.records import FactorySource
    from taktline.factory import load_factory
    from taktline_ros import stack
    from taktline_ros.common import topics
    from taktline_ros.common.discovery import Reach
    from taktline_ros.orders.client import Client
    from taktline_ros.running.demo import Demo, DemoError
    from taktline_ros.running.processes import Processes, private_domain

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    with ExitStack() as cleanup:
        folder = Path(tempfile.mkdtemp(prefix="taktline-demo-"))
        cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
        chosen = os.environ.get("ROS_DOMAIN_ID", "")
        domain = int(chosen) if chosen else cleanup.enter_context(private_domain())
        client = cleanup.enter_context(closing(Client(domain, reach=Reach())))
        processes = cleanup.enter_context(closing(Processes(folder, domain)))
        nodes = stack.nodes("sim", headless=headless)
        factory, journal = _starting_at(factory, table.began_at, folder), folder / "journal.sqlite"
        settings = settings | {"factory": str(factory.path.resolve())}
        demo = Demo(processes, client, nodes, factory, table)
        in_use: list[FactorySource] = []
        client.listen(topics.FACTORY, in_use.append)
        if chosen:
            demo.refuse_company()
        viewer = rviz and processes.start_beside("rviz2", [sys.executable, *stack.rviz_arguments()])
        _say(f"Starting {len(nodes)} ROS 2 nodes on ROS_DOMAIN_ID={domain}. Ctrl-C stops them.")
        try:
            demo.start(settings | {"journal": str(journal)}, _say)
            if not headless and client.wait(demo.address, 30):
                _say(str(demo.address()), as_json)
            if viewer and viewer.poll():
                _say(f"rviz2 has ended, and the demo goes on. It said:\n{processes.log('rviz2')}")
            show_progress(demo, settings.get("chaos"))
            if "chaos" in settings:
                demo.judge()
        except DemoError as error:
            write_atomically(folder / "last_heard.txt", f"{client.state}\n{client.health}\n")
            logs = shutil.copytree(folder, f"{folder}-logs")
            _say(f"error: {error}\nThe nodes' logs are in {logs}.")
            return False
        if in_use[1:]:  # an update may have changed it
            factory = load_factory(factory.path, in_use[-1].texts)
        finished = report(factory, journal, demo, client.state, out, as_json, "chaos" in settings)
        if not (headless or as_json) and sys.stdin.isatty() and sys.stdout.isatty():
            print("The pages stay up for more orders. Ctrl-C ends the demo.")
            with suppress(KeyboardInterrupt, DemoError):
                while True:
                    demo.tend()
        return finished


def _say(text: str, aside: bool = True) -> None:
    print(text, file=sys.stderr if aside else sys.stdout, flush=True)

"""What `taktline demo` shows while it runs, and when it has ended."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import Progress

from taktline.cli import options
from taktline.control.journal.history import History
from taktline.control.records import FactoryState
from taktline.factory import Factory
from taktline.reports import from_journal, order_results, schedule
from taktline.textfiles import write_atomically

if TYPE_CHECKING:
    from taktline_ros.running.demo import Demo


def show_progress(demo: Demo, chaos: int | None) -> None:
    """A bar on a terminal, and otherwise a line for each product."""
    console, shown, told = Console(stderr=True, highlight=False), 0, 0
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        bar = progress.add_task("Starting", total=1.0)
        for state in demo.run_orders(chaos):
            tick, done, size, share = demo.progress(state)
            text = f"tick {tick}: {done} of {size} products"
            progress.update(bar, completed=share, description=text)
            if done != shown and not console.is_terminal:
                console.print(text)
            for strike in demo.strikes[told:]:
                console.print(f"tick {tick}: {strike.in_words()}")
            shown, told = done, len(demo.strikes)


def report(
    factory: Factory,
    journal: Path,
    demo: Demo,
    state: FactoryState,
    out: Path | None,
    as_json: bool,
    chaos: bool,
) -> bool:
    """True if the run has passed."""
    history, actors = History(journal), [actor.name for actor in (*state.agents, *state.machines)]
    outcome = from_journal.outcome_of(history, factory)
    outcome.is_dated = bool(factory.calendar.start)
    cancelled = all(order.status == "cancelled" for order in outcome.orders)
    outcome.why_stuck = [] if cancelled else list(state.why_stuck)
    planner = "".join(d.assignment.decision.planner for d in history.decisions(None, last=1))
    stocks = dict(zip(state.stock_names, state.stock_counts, strict=True))
    result = {"planner": planner, **outcome.as_json(), "stocks": stocks, "cancelled": cancelled}
    del result["moving_ticks"]  # a floor does not report it
    if chaos:
        result |= {"faults_injected": demo.faults_injected, "nodes_killed": demo.kills}
        result |= {"faults": demo.faults, "disagreements": demo.disagreements}
    passed = outcome.finished and not demo.disagreements
    if out is None and not as_json:
        out = Path(tempfile.mkdtemp(prefix="taktline-result-"))
    if out is not None:
        write_atomically(out / "result.json", json.dumps(result, indent=1) + "\n")
        schedule.write_tables(out, factory, outcome)
        from_journal.save_chart(factory, actors, outcome, out / "gantt.png")
    if as_json:
        options.print_json(result)
        return passed
    table = order_results.describe_orders(factory, outcome)
    print(
        "",
        *(table if len(outcome.orders) > 1 else from_journal.text_chart(actors, outcome)),
        "",
        sep="\n",
    )
    tasks = f"{len(outcome.decisions)} tasks" + f" planned by {planner}" * bool(planner)
    headline = schedule.headline(factory, outcome)
    if cancelled:
        made = f"{outcome.products_done} of {outcome.products} products"
        headline = f"{factory.name}: cancelled at tick {outcome.ended_at} with {made}"
    print(f"{headline}, {tasks}.", *outcome.why_stuck, sep="\n")
    if chaos:
        print(f"Faults injected: {demo.faults_injected}, of which {len(demo.kills)} killed a node.")
        print(*demo.disagreements or ["The floor's own record agrees with the stack."], sep="\n")
    print(f"Gantt chart: {out}/gantt.png", flush=True)
    return passed

"""What `taktline demo` shows while it runs, and when it has ended."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path

from taktline.cli import options
from taktline.cli.progress import progress_bars
from taktline.control.journal.history import History
from taktline.control.records import FactoryState
from taktline.factory import Factory
from taktline.reports import from_journal, order_results, schedule
from taktline.textfiles import write_atomically
from taktline_ros.running.demo import Demo


def show_progress(demo: Demo, chaos: int | None) -> None:
    """A bar on a terminal, and otherwise a line for each product."""
    shown = told = 0
    with progress_bars() as progress:
        console = progress.console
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
    result |= state.units_json()
    del result["moving_ticks"]  # a floor does not report it
    if chaos:
        result |= {"faults_injected": demo.faults_injected, "nodes_killed": demo.kills}
        result |= {"faults": demo.faults, "disagreements": demo.disagreements}
    if out is None and not as_json:
        out = Path(tempfile.mkdtemp(prefix="taktline-result-"))
    if out is not None:
        write_atomically(out / "result.json", json.dumps(result, indent=1) + "\n")
        schedule.write_tables(out, factory, outcome)
        from_journal.save_chart(factory, actors, outcome, out / "gantt.png")
    if len(outcome.orders) > 1:
        overview = order_results.describe_orders(factory, outcome)
    else:
        overview = from_journal.text_chart(actors, outcome)
    tasks = f"{len(outcome.decisions)} tasks" + f" planned by {planner}" * bool(planner)
    headline = schedule.headline(factory, outcome)
    if cancelled:
        made = f"{outcome.products_done} of {outcome.products} products"
        headline = f"{factory.name}: cancelled at tick {outcome.ended_at} with {made}"
    lines = ["", *overview, "", f"{headline}, {tasks}.", *outcome.why_stuck]
    if chaos:
        kills = f"of which {len(demo.kills)} killed a node"
        lines.append(f"Faults injected: {demo.faults_injected}, {kills}.")
        lines += demo.disagreements or ["The floor's own record agrees with the stack."]
    options.show(as_json, result, [*lines, f"Gantt chart: {out}/gantt.png"])
    return outcome.finished and not demo.disagreements

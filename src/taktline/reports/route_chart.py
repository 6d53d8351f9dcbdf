"""Draws a plant's routes: a row of steps for each product, with what goes into them."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from textwrap import shorten

from matplotlib.axes import Axes

from taktline.amounts import amount_words
from taktline.factory import Factory, routes
from taktline.factory.durations import time_words
from taktline.factory.plant_schema import RouteStep
from taktline.factory.stock_schema import Amount
from taktline.reports.figures import figure_file

MOST_PRODUCTS, MOST_STEPS = 40, 14
_BY_HAND = {"boxstyle": "round,pad=0.45", "facecolor": "#dbeafe", "edgecolor": "#332288"}
_ON_MACHINE = {"boxstyle": "square,pad=0.45", "facecolor": "#eef0f3", "edgecolor": "#6b7280"}
_OUTSIDE = _ON_MACHINE | {"facecolor": "white", "linestyle": "--"}
_LINK, _DETOUR = "#6b7280", 0.47


def save_route_chart(factory: Factory, path: Path) -> None:
    names = list(factory.products)[:MOST_PRODUCTS]
    widest = min(MOST_STEPS, max(len(factory.products[name].route) for name in names))
    with figure_file(path, max(8.5, 1.9 * (widest + 1)), 0.7 + 1.25 * len(names)) as figure:
        axes = figure.subplots()
        axes.set(xlim=(-1.5, max(widest, 3) - 0.5), ylim=(0.5 - len(names), 0.5))
        axes.set_axis_off()
        shown = f", for {len(names)} of its products" * (len(names) < len(factory.products))
        kinds = "by hand (round), on machines (square) and outside (dashed)"
        title = f"{factory.name}: steps {kinds}{shown}"
        axes.set_title(title, loc="left", parse_math=False)
        for row, name in enumerate(names):
            _draw_route(axes, factory, name, -row)


def _draw_route(axes: Axes, factory: Factory, name: str, y: int) -> None:
    product = factory.products[name]
    style = {"ha": "center", "va": "center", "size": 8, "parse_math": False, "in_layout": False}
    heading = "\n".join([_short(name), *["in lots"] * routes.in_lots(factory, name)])
    heading = "\n".join([heading, *_inputs(factory, product.uses)])
    axes.text(-1, y, heading, style, weight="bold", bbox={"fc": "white", "ec": "none"})
    steps = product.route[:MOST_STEPS]
    columns = {step.step: column for column, step in enumerate(steps)}
    for column, step in enumerate(steps):
        shape = _OUTSIDE if step.outside else _ON_MACHINE if step.on else _BY_HAND
        axes.text(column, y, _label(factory, step), style, bbox=shape)
        follows = [column - 1] if step.after is None else [columns[n] for n in step.after] or [-1]
        for before in follows:
            _draw_link(axes, before, column, y)


def _draw_link(axes: Axes, before: int, column: int, y: int) -> None:
    """It runs behind the boxes, and below any that it passes over."""
    low = y - _DETOUR * (column - before > 1)
    axes.plot([before, before, column, column], [y, low, low, y], color=_LINK, linewidth=1)
    axes.plot(column - 0.5, low, marker=">", markersize=5, color=_LINK)


def _label(factory: Factory, step: RouteStep) -> str:
    def time(ticks: float) -> str:
        seconds = ticks * factory.tick_seconds
        return f"{seconds:g} s" if seconds < 600 else time_words(seconds)

    modes, where = routes.modes(factory, step), "outside" if step.outside else "by hand"
    where = step.outside if isinstance(step.outside, str) else step.at or where
    lines = [f"{_short(mode.machine or where)}, {time(mode.piece_time)}" for mode in modes[:3]]
    lines += [f"or {len(modes) - 3} more"] * (len(modes) > 3)
    setups = sorted({mode.setup for mode in modes})
    team = Counter(role.type or "person" for role in routes.team(factory, step))
    held = (f"{n} x " * (n > 1) + name for name, n in (team + routes.tools(factory, step)).items())
    more = (
        setups[-1] and f"setup {'up to ' * (len(setups) > 1)}{time(setups[-1])}",
        shorten(", ".join(held), 26, placeholder=" ..."),
        step.transfer and f"on in batches of {step.transfer}",
        step.wait and f"then waits {time(step.wait)}",
        step.max_wait is not None and f"next within {time(step.max_wait)}",
        step.side_by_side and "side by side",
    )
    title = _short(f"{step.step} {step.say or ''}".strip())
    return "\n".join([title, *lines, *(str(it) for it in more if it), *_inputs(factory, step.uses)])


def _inputs(factory: Factory, uses: dict[str, Amount]) -> list[str]:
    listed = ", ".join(f"{amount_words(*factory.measure(n).as_written(uses[n]))} {n}" for n in uses)
    return [f"+ {shorten(listed, 26, placeholder=' ...')}"] * bool(uses)


def _short(name: str) -> str:
    return name if len(name) <= 20 else f"{name[:19]}…"

"""Draws a plant's routes: a row of steps for each product, with what goes into them."""

from __future__ import annotations

from pathlib import Path
from textwrap import shorten

from matplotlib.axes import Axes

from taktline.amounts import amount_words
from taktline.factory import Factory, routes
from taktline.factory.plant_schema import RouteStep
from taktline.factory.stock_schema import Amount
from taktline.reports.figures import figure_file

MOST_PRODUCTS, MOST_STEPS = 40, 14
_BY_HAND = {"boxstyle": "round,pad=0.45", "facecolor": "#dbeafe", "edgecolor": "#332288"}
_ON_MACHINE = {"boxstyle": "square,pad=0.45", "facecolor": "#eef0f3", "edgecolor": "#6b7280"}


def save_route_chart(factory: Factory, path: Path) -> None:
    names = list(factory.products)[:MOST_PRODUCTS]
    widest = min(MOST_STEPS, max(len(factory.products[name].route) for name in names))
    with figure_file(path, max(7, 1.9 * (widest + 1)), 0.7 + 1.25 * len(names)) as figure:
        axes = figure.subplots()
        axes.set(xlim=(-1.5, max(widest, 3) - 0.5), ylim=(0.5 - len(names), 0.5))
        axes.set_axis_off()
        shown = f", for {len(names)} of its products" * (len(names) < len(factory.products))
        title = f"{factory.name}: steps by hand (round) and on machines (square){shown}"
        axes.set_title(title, loc="left", parse_math=False)
        for row, name in enumerate(names):
            _draw_route(axes, factory, name, -row)


def _draw_route(axes: Axes, factory: Factory, name: str, y: int) -> None:
    product = factory.products[name]
    style = {"ha": "center", "va": "center", "size": 8, "parse_math": False}
    heading = "\n".join([_short(name), *_inputs(factory, product.uses)])
    before = axes.text(-1, y, heading, style, weight="bold", bbox={"fc": "none", "ec": "none"})
    for column, step in enumerate(product.route[:MOST_STEPS]):
        shape = _ON_MACHINE if step.on else _BY_HAND
        box = axes.text(column, y, _label(factory, step), style, bbox=shape)
        ends = {"patchA": before.get_bbox_patch(), "patchB": box.get_bbox_patch()}
        arrow = {"arrowstyle": "-|>", "color": "#6b7280", **ends}
        axes.annotate("", (column, y), (column - 1, y), arrowprops=arrow)
        before = box


def _label(factory: Factory, step: RouteStep) -> str:
    modes = routes.modes(factory, step)
    lines = [
        f"{_short(mode.machine or mode.area or 'by hand')}, {mode.ticks * factory.tick_seconds:g} s"
        for mode in modes[:3]
    ]
    more = [f"or {len(modes) - 3} more"] * (len(modes) > 3)
    return "\n".join(
        [
            _short(f"{step.step} {step.say or ''}".strip()),
            *lines,
            *more,
            *_inputs(factory, step.uses),
        ]
    )


def _inputs(factory: Factory, uses: dict[str, Amount]) -> list[str]:
    listed = ", ".join(f"{amount_words(*factory.measure(n).as_written(uses[n]))} {n}" for n in uses)
    return [f"+ {shorten(listed, 26, placeholder=' ...')}"] * bool(uses)


def _short(name: str) -> str:
    return name if len(name) <= 20 else f"{name[:19]}…"

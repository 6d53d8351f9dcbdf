"""Arguments and options that several commands share."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, is_dataclass, replace
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_type_hints

from typer import Argument, Option, Typer

from taktline.errors import InputError

if TYPE_CHECKING:
    from taktline.planning import PlannerOptions

EXIT_UNFINISHED = 1

FactoryName = Annotated[
    str, Argument(metavar="FACTORY", help="A factory file, or the name of a bundled one.")
]
Products = Annotated[int | None, Option(min=1, help="Order size; the default is the file's.")]
OrdersFile = Annotated[Path | None, Option("--orders", help="A CSV or Excel table of orders.")]
Humans = Annotated[int | None, Option(min=0, help="How many people; the default is the file's.")]
Robots = Annotated[int | None, Option(min=0, help="How many robots; the default is the file's.")]
Seed = Annotated[int, Option(min=0, help="Seeds the start, and all else that is random.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Force = Annotated[bool, Option("--force", help="Replace an existing file.")]
Results = Annotated[Path | None, Option(help="Write the tables, result.json and gantt.png here.")]
Policy = Annotated[
    Path | None, Option(help="A policy file, or `general`; the default is a bundled one.")
]
Device = Annotated[str, Option(help="auto, cpu or cuda. auto plans on the CPU.")]
Playouts = Annotated[
    int | None, Option(min=1, help="A repeatable budget, in place of --budget-ms.")
]
WorkerCount = Annotated[
    int | None,
    Option("--workers", min=1, help="Local processes; the default is one for each core."),
]
RayAddress = Annotated[
    str | None,
    Option("--ray", metavar="ADDRESS", help="Use this Ray cluster, not local processes."),
]
_PLANNER = (
    "lookahead (the default, unless --policy is given), ebq, or a rule: "
    "mwkr, spt, edd, atc, first-legal or random."
)
_ALLOCATOR = "sap, random, farthest or index. The default is sap, which lookahead may overrule."
_GUARD = "Keep ebq from moves after which no finishing plan is found."
_BUDGET = "The most that lookahead spends on a decision."


@dataclass(frozen=True)
class Work:
    """What is to be made, and by whom."""

    products: Products = None
    orders: OrdersFile = None
    humans: Humans = None
    robots: Robots = None


@dataclass(frozen=True)
class PlannerChoice:
    planner: Annotated[str | None, Option(help=_PLANNER)] = None
    policy: Policy = None
    allocator: Annotated[str | None, Option(help=_ALLOCATOR)] = None

    def chosen(self) -> PlannerOptions:
        from taktline.planning import PlannerOptions
        from taktline.planning.registry import default_planner

        named = replace(self, planner=self.planner or default_planner(self.policy))
        return PlannerOptions(**vars(named))


@dataclass(frozen=True)
class Planning(PlannerChoice):
    device: Device = "auto"
    guard: Annotated[bool, Option(help=_GUARD)] = True
    budget_ms: Annotated[float, Option(min=0, help=_BUDGET)] = 100.0
    playouts: Playouts = None
    wait: Annotated[bool, Option(help="Let lookahead wait on purpose.")] = True


class App(Typer):
    """A parameter that is a dataclass stands for the options that its fields declare."""

    def command(self, *names: Any, **settings: Any) -> Callable[[Any], Any]:
        register = super().command(*names, **settings)
        return lambda function: register(_with_groups_spread(function))


def _with_groups_spread(function: Callable[..., None]) -> Callable[..., None]:
    def parameters(of: Any) -> list[Parameter]:
        hints = get_type_hints(of, include_extras=True)
        listed = signature(of).parameters.values()
        return [p.replace(annotation=hints[p.name], kind=p.KEYWORD_ONLY) for p in listed]

    def run(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in fields(group)})
        function(**given)

    own = parameters(function)
    groups: dict[str, Any] = {p.name: p.annotation for p in own if is_dataclass(p.annotation)}
    spread = [p for p in own if p.name not in groups]
    spread += [p for group in groups.values() for p in parameters(group)]
    run.__name__, run.__doc__ = function.__name__, function.__doc__
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in spread}
    vars(run)["__signature__"] = Signature(spread)
    return run


def show(as_json: bool, result: dict[str, Any], lines: Iterable[str]) -> None:
    for line in [json.dumps(result)] if as_json else lines:
        print(line, flush=True)


def check_replaceable(out: Path, force: bool) -> None:
    if out.exists() and not force:
        raise InputError(f"{out}: exists, and may hold your edits. Choose --out, or add --force.")


def check_texts(*texts: str) -> None:
    for text in texts:
        if not text.isprintable():
            raise InputError(f"{text!r} has characters that cannot be shown. Use plain text.")

"""Arguments and options that several commands share."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

EXIT_UNFINISHED = 1

FactoryName = Annotated[
    str, Argument(metavar="FACTORY", help="A factory file, or the name of a bundled one.")
]
Products = Annotated[int | None, Option(min=1, help="Order size; the default is the file's.")]
OrdersFile = Annotated[
    Path | None, Option("--orders", help="A CSV or Excel table of orders, for a plant.")
]
Humans = Annotated[int | None, Option(min=0, help="How many people; the default is the file's.")]
Robots = Annotated[int | None, Option(min=0, help="How many robots; the default is the file's.")]
Seed = Annotated[int, Option(min=0, help="Of the start, and of all else that is random.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
PlannerName = Annotated[
    str | None,
    Option(
        "--planner",
        help="lookahead (the default, unless --policy is given), ebq, or a rule: "
        "mwkr, spt, edd, atc, first-legal or random.",
    ),
]
Policy = Annotated[
    Path | None, Option(help="A policy file, or `general`; the default is a bundled one.")
]
AllocatorName = Annotated[
    str | None,
    Option(
        "--allocator",
        help="sap, random, farthest or index. The default is sap, which lookahead may overrule.",
    ),
]
Device = Annotated[str, Option(help="auto, cpu or cuda.")]
Guard = Annotated[bool, Option(help="Keep ebq from moves after which no finishing plan is found.")]
BudgetMs = Annotated[float, Option(min=0, help="The most that lookahead spends on a decision.")]
Playouts = Annotated[
    int | None, Option(min=1, help="A repeatable budget, in place of --budget-ms.")
]
Wait = Annotated[bool, Option(help="Let lookahead wait on purpose.")]
WorkerCount = Annotated[
    int | None,
    Option("--workers", min=1, help="Local processes; the default is one for each core."),
]
RayAddress = Annotated[
    str | None,
    Option("--ray", metavar="ADDRESS", help="Use this Ray cluster, not local processes."),
]


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(result))

"""Makes seeded one-token slips in the bundled factories, and counts those that `check` reports.

Each factory's map is replaced by straight-line travel times, so no slip touches the floor. A slip
counts if the file is refused, or if any of four runs ends otherwise than without it. It does not
count if it only changes a time or a count, and the order still finishes as often as before.
"""

from __future__ import annotations

import argparse
import json
import math
import random
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from taktline.analysis.inspection import Findings, inspect_model
from taktline.bundled import data_path
from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory import Factory, load_factory, routes
from taktline.reports.text import columns
from taktline.sim.starts import draw_scenario
from taktline.sim.trials import at_random, play

FACTORIES = ("kitting_cell", "duct_line", "pump_line_v1", "pump_line", "gearbox_plant")
OPERATORS = {
    "+=": ["-=", "="], "-=": ["+=", "="], "==": ["!="], "!=": ["=="], ">": ["<", ">="],
    "<": [">", "<="], ">=": ["<=", ">"], "and": ["or"], "or": ["and"], "+": ["-"], "min(": ["max("],
}  # fmt: skip
UNITS = {"s": ["min", "h"], "min": ["s", "h"], "h": ["min"]}
# Comments, words for people, and what places things on the floor.
UNTOUCHED = r'#.*|(?:say|label): (?:"[^"]*"|[^,}\n]*)|^map:.*|(?:at|robot|move|footprint): \[.*?\]+'
OMISSIONS = (
    r"^ +do: [^\n-].*\n",  # a whole claim
    r"; \w+ [-+]?= \w+",  # one of two effects
    r", do: [^,}\n]*(?=[,}])",  # a step's effect
    r" and \w+ [=<>!]+ \w+",  # one of two tests
    r", (?:uses|rejects): \{[^}]*\}|^ +uses: .*\n|, skill: \w+|^ +skill: .*\n",
)


@dataclass(frozen=True)
class Slip:
    kind: str
    start: int
    end: int
    text: str
    is_amount: bool = False  # it gives another time or count, which may be as valid


def names_by_kind(factory: Factory) -> list[list[str]]:
    steps = [step for _, step in routes.steps(factory)]
    skills = {it.skill for it in (*steps, *factory.tasks.values())} - {None}
    states = [flag for flag in factory.flags.values() if isinstance(flag, list)]
    sections = "stocks flags areas agents machines shifts".split()  # noqa: SIM905
    named = [list(getattr(factory, section)) for section in sections]
    return [*named, *states, sorted(skills), sorted({step.step for step in steps})]


def slips_in(text: str, factory: Factory, draw: random.Random) -> Iterator[Slip]:
    shown = re.sub(UNTOUCHED, lambda it: "\0" * len(it[0]), text, flags=re.MULTILINE)
    kinds = names_by_kind(factory)
    for word in re.finditer(r"[a-z_]\w{3,}", shown):
        place = draw.randrange(1, len(word[0]))
        yield Slip("a letter lost", *word.span(), word[0][:place] + word[0][place + 1 :])
    for word in re.finditer(r"\b[a-z_]\w+\b", shown):
        peers = next((names for names in kinds if word[0] in names), [])
        if others := [name for name in peers if name != word[0]]:
            yield Slip("another name", *word.span(), draw.choice(others))
    for sign in re.finditer(r"(?<= )(?:(?:[-+=!<>]=|[<>+]|and|or)(?= )|min\()", shown):
        if sign[0] in OPERATORS:
            other = draw.choice(OPERATORS[sign[0]])
            yield Slip("another operator", *sign.span(), other, sign[0][0] == other[0] in "<>")
    for number in re.finditer(r"(?<![\w.:-])\d+(?![\w.:-])", shown):
        value = int(number[0])
        other = draw.choice([it for it in (0, value + 1, value - 1, 10 * value) if it != value])
        yield Slip("another number or unit", *number.span(), str(other), True)
    for unit in re.finditer(r"(?<=\d )(s|min|h)\b", shown):
        other = draw.choice(UNITS[unit[0]])
        yield Slip("another number or unit", *unit.span(), other, other != "h")
    for part in re.finditer("|".join(OMISSIONS), shown, re.MULTILINE):
        yield Slip("something left out", *part.span(), "")


def without_map(text: str, factory: Factory) -> str:
    places = [area.at[:2] for area in factory.areas.values()]
    ticks = [[math.ceil(math.dist(a, b) / factory.tick_seconds) for b in places] for a in places]
    table = {"areas": list(factory.areas), "ticks": ticks}
    travel = {name: table for name, spec in factory.agents.items() if spec.mobile}
    return re.sub(r"^map:.*", "", text, flags=re.MULTILINE) + f"travel: {json.dumps(travel)}\n"


def endings(factory: Factory) -> list[tuple[bool, int, list[int]]]:
    engine, found = Engine(factory), []
    for seed in range(4):
        state = engine.reset(engine.draw_start(seed))
        trial = play(engine, state, at_random(engine, seed))
        found.append((trial.finished, engine.now(state), [*engine.stocks(state).values()]))
    return found


def findings_of(factory: Factory) -> list[str]:
    inspect_model(factory, draw_scenario(factory, 0), findings := Findings())
    return findings.errors + findings.warnings


def judge(path: Path, slip: Slip, usual: list[tuple[bool, int, list[int]]]) -> str:
    try:
        factory = load_factory(path)
        found = endings(factory)
    except InputError:
        return "refused"
    if found == usual:
        return "no change"
    if slip.is_amount and [it[0] for it in found] == [it[0] for it in usual]:
        return "another amount"
    return "reported" if findings_of(factory) else "missed"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slips", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    draw, counts = random.Random(arguments.seed), Counter[tuple[str, str]]()
    with tempfile.TemporaryDirectory() as folder:
        for name in FACTORIES:
            text = data_path("config", "factories", f"{name}.yaml").read_text()
            factory, path = load_factory(name), Path(folder, f"{name}.yaml")
            path.write_text(without_map(text, factory))
            usual, false_alarms = endings(load_factory(path)), findings_of(load_factory(path))
            print(f"{name}: {len(false_alarms)} findings with no slip", *false_alarms, flush=True)
            possible = list(slips_in(text, factory, draw))
            for _ in range(arguments.slips // len(FACTORIES)):
                kind = draw.choice(sorted({slip.kind for slip in possible}))
                slip = possible.pop(
                    draw.choice([i for i, s in enumerate(possible) if s.kind == kind])
                )
                slipped = text[: slip.start] + slip.text + text[slip.end :]
                path.write_text(without_map(slipped, factory))
                counts[kind, (verdict := judge(path, slip, usual))] += 1
                if verdict == "missed":
                    line = text.count("\n", 0, slip.start) + 1
                    was = text[slip.start : slip.end].strip()
                    print(f"  missed in line {line}: '{was}' became '{slip.text}'", flush=True)
    report(counts)


def report(counts: Counter[tuple[str, str]]) -> None:
    verdicts = ("no change", "another amount", "refused", "reported", "missed")
    kinds = sorted({kind for kind, _ in counts})
    totals = [sum(counts[kind, verdict] for kind in kinds) for verdict in verdicts]
    rows = [(kind, *(counts[kind, verdict] for verdict in verdicts)) for kind in kinds]
    print("", *columns([("slip", *verdicts), *rows, ("all", *totals)], "<>>>>>"), sep="\n")
    refused, reported, missed = totals[2:]
    print(
        f"\nFound {refused + reported} of the {refused + reported + missed} that count "
        f"({(refused + reported) / (refused + reported + missed):.1%}), and {reported} of the "
        f"{reported + missed} of those that load ({reported / (reported + missed):.1%})."
    )


if __name__ == "__main__":
    main()

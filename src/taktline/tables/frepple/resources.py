"""frePPLe's resources: which are machines, people and tools, and what each operation holds."""

from __future__ import annotations

import logging
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from fractions import Fraction

from taktline.tables import values
from taktline.tables.frepple import kinds
from taktline.tables.frepple.book import Book, Line, is_chosen, number, word
from taktline.tables.frepple.calendars import Calendars
from taktline.tables.importing.draft import copies
from taktline.tables.importing.machines import MOST_OF_A_KIND
from taktline.tables.table import Cell, Row
from taktline.tables.units import decimal_text
from taktline.tables.vocabulary import CHANGEOVERS, MACHINES, PEOPLE, TOOLS

MACHINE, PERSON, TOOL = "machines", "people", "tools"
_FEWEST_PLACES = 10

log = logging.getLogger(__name__)


@dataclass
class Holding:
    """What an operation holds."""

    machines: dict[str, Fraction] = field(default_factory=dict)  # one of these, by efficiency
    terms: dict[str, str] = field(default_factory=dict)  # cells of its rows in a routing
    calendars: set[str] = field(default_factory=set)


@dataclass
class _Need:
    load: Row
    members: list[str]  # of the pool, with or without the skill
    able: list[str]
    role: str  # empty if nothing says


class Resources:
    def __init__(self, book: Book, calendars: Calendars) -> None:
        self._book, self._calendars = book, calendars
        self._used: dict[str, tuple[str, Cell]] = {}  # each one's role, and where it is named
        self._shifts: dict[str, str] = {}
        self._skills: dict[str, frozenset[str]] = {}  # who has each
        self._sped_up: Cell | None = None
        self._tools: dict[str, int] = {}
        self._setups: dict[str, set[str]] = defaultdict(set)  # by machine
        self._places: dict[str, list[str]] = defaultdict(list)  # by shift: steps with no resource

    def held_by(self, operation: Row) -> Holding:
        book, holding = self._book, Holding(calendars=self._calendars.of(operation))
        needs = self._needs(operation, holding)
        unknown = [need for need in needs if not need.role]
        machines = [need for need in needs if need.role == MACHINE] + unknown
        for need in unknown:
            if len(machines) > 1 or number(need.load["quantity"], 1) > 1:
                book.refuse(
                    need.load["resource"],
                    "nothing says what this resource is. List it in the mapping under 'machines', "
                    "'people' or 'tools'",
                )
        people = [need for need in needs if need.role == PERSON]
        if len(machines) > 1 and not unknown:
            why = "a step takes one machine. List the other under 'tools' in the mapping"
            book.refuse(machines[1].load["resource"], why)
        if len(people) > 1:
            why = "a routing's step takes people of one kind. Put them into one pool"
            book.refuse(people[1].load["resource"], why)
        for need in machines[:1]:
            self._take_machine(need, holding)
        for need in people[:1]:
            self._take_people(need, holding)
        for need in needs:
            if need.role == TOOL:
                self._take_tool(need, holding)
        return holding

    def place(self, step: str, calendars: set[str]) -> str:
        """A step with no resource runs any number of times at once, so it gets many machines."""
        shift = self._calendars.shift(calendars)
        self._places[shift].append(step)
        return _place_name(shift)

    def write(self) -> None:
        book, lines = self._book, self._book.lines
        for name, (role, cell) in self._used.items():
            shift, size = self._shifts.get(name, ""), self._size(name)
            if role == MACHINE:
                line: Line = {"machine": replace(cell, text=name), "count": str(size)}
                lines[MACHINES].append(line | {"shift": shift} | self._changeovers(name))
                continue
            skills = ", ".join(skill for skill, able in self._skills.items() if name in able)
            pace = f"{decimal_text(100 * self._efficiency(name))}%"
            for own in copies(name, size):
                person = replace(cell, text=own)
                lines[PEOPLE].append(
                    {"person": person, "skill": skills, "shift": shift, "pace": pace}
                )
        lines[TOOLS] += [{"tool": name, "count": str(count)} for name, count in self._tools.items()]
        if self._sped_up and not book.problems:
            log.warning(
                f"{self._sped_up.where}: a machine's efficiency counts in full, though people "
                "attend it. frePPLe's own solver would take the lowest of theirs."
            )
        for shift, steps in self._places.items():
            count = min(MOST_OF_A_KIND, max(_FEWEST_PLACES, len(steps) * len(book.orders)))
            name = _place_name(shift)
            lines[MACHINES].append({"machine": name, "count": str(count), "shift": shift})
            if not book.problems:
                log.warning(
                    f"operations that hold no resource, such as '{steps[0]}', run on the {count} "
                    f"machines '{name}'. If more lots are to do them at once, add to those."
                )

    def _needs(self, operation: Row, holding: Holding) -> list[_Need]:
        """Loads that share a name are alternatives."""
        book, needs = self._book, dict[object, _Need]()
        for load in book.usable(book.having(kinds.LOADS, "operation", operation["name"].text)):
            if not number(load["quantity"], 1) or (load["name"] and not is_chosen(load)):
                continue
            members = self._members(load["resource"].name())
            able = [name for name in members if self._has(name, load["skill"])]
            rows = [row for name in able if (row := self._row(name))]
            if unlimited := next(filter(_is_unlimited, rows), None):
                holding.calendars |= self._calendars.of(book.check(unlimited))
                if self._efficiency(unlimited["name"].text) != 1:
                    why = "a resource with no limit is not planned. Put this into the times"
                    book.refuse(unlimited["efficiency"], why)
                continue
            for row in rows:
                book.check(row)
                if word(row["type"]) not in ("", "default"):
                    why = (
                        "has a capacity by the bucket, and only machines are planned. Leave it out"
                    )
                    book.refuse(row["name"], why)
            if not (able := [name for name in able if self._size(name)]):
                why = "no resource here has the skill, and a size above 0. Give one both"
                book.refuse(load.first("skill", "resource"), why)
            roles = {self._role(name) for name in members}
            need = _Need(load, [], [], roles.pop() if len(roles) == 1 else "")
            need = needs.setdefault(load["name"].text or load.index, need)
            need.members += members
            need.able += able
        return list(needs.values())

    def _take_machine(self, need: _Need, holding: Holding) -> None:
        load = need.load
        if (need.role and number(load["quantity"], 1) != 1) or number(load["quantity"], 1) < 1:
            why = "a step takes one whole machine. Write 1, or list it under 'tools' in the mapping"
            self._book.refuse(load["quantity"], why)
        self._engage(need, MACHINE, holding)
        holding.machines = {name: self._efficiency(name) for name in need.able}
        for name in need.able:
            if (row := self._row(name)) and row["setup matrix"]:
                if not load["setup"]:
                    why = "is empty, but the resource has a setup matrix. Name the setup"
                    self._book.refuse(load["setup"], why)
                holding.terms["family"] = load["setup"].text
                self._setups[name].add(load["setup"].text)

    def _take_people(self, need: _Need, holding: Holding) -> None:
        """Our people form one crew, so a skill stands for the pool too."""
        load, able = need.load, frozenset(need.able)
        self._engage(need, PERSON, holding)
        skill = _one_name(load.first("skill", "resource").text)
        if self._skills.setdefault(skill, able) != able:
            skill = _one_name(f"{skill} ({' or '.join(sorted(able))})")
            self._skills[skill] = able
        holding.terms |= {"skill": skill, "people": self._count(load)}
        if max(holding.machines.values(), default=1) > 1:
            self._sped_up = load["operation"]
        is_shared = holding.terms["people"] != "1" or set(holding.machines.values()) - {1}
        for row in filter(None, map(self._row, able)):
            if is_shared and self._efficiency(row["name"].text) != 1:
                self._book.refuse(
                    row["efficiency"],
                    "a step cannot take the lowest efficiency of several resources. Keep those of "
                    "the machines, or those of people who work alone",
                )

    def _take_tool(self, need: _Need, holding: Holding) -> None:
        """The members of a pool of tools are alike, so they are only counted."""
        load, rows = need.load, [row for name in need.able if (row := self._row(name))]
        for row in rows:
            holding.calendars |= self._calendars.of(row)
            if word(row["subcategory"]) == "tool per piece":
                why = "is a tool per piece, but a lot of any size holds as many. Leave it out"
                self._book.refuse(load["resource"], why)
            if self._efficiency(row["name"].text) != 1:
                self._book.refuse(row["efficiency"], "a tool has no efficiency. Empty this cell")
        name = _one_name(load["resource"].text)
        if need.able != self._members(load["resource"].text) or self._row(name, "owner"):
            why = "tools of one pool cannot be told apart. Load the whole pool, with no skill"
            self._book.refuse(load["resource"], why)
        self._tools[name] = sum(map(self._size, need.able))
        stays = any(word(row["subcategory"]) == "tool" for row in rows)
        column, held = "fixture" if stays else "tool", f"{self._count(load)} x {name}"
        holding.terms[column] = ", ".join(filter(None, (holding.terms.get(column), held)))

    def _engage(self, need: _Need, role: str, holding: Holding) -> None:
        """An operation has no hours of its own here, so its resources take them on."""
        for name in filter(self._size, need.members):
            row = self._row(name)
            self._used.setdefault(name, (role, row["name"] if row else need.load["resource"]))
            if name in need.able:
                own = self._calendars.of(row) if row else set()
                shift = self._calendars.shift(own | holding.calendars)
                if self._shifts.setdefault(name, shift) != shift:
                    self._book.refuse(
                        need.load["resource"],
                        "a resource has one set of hours, but its operations' calendars differ. "
                        "Give them the same",
                    )

    def _changeovers(self, machine: str) -> Line:
        """Writes the time between each two of its setups, and gives the one that it begins in."""
        book, setups, row = self._book, sorted(self._setups[machine] - {""}), self._row(machine)
        if not row or not setups:
            return {}
        rules = book.having(kinds.SETUP_RULES, "setup matrix", row["setup matrix"].text)
        rules, first = sorted(rules, key=lambda it: number(it["priority"])), row["setup"].text
        for after in setups:
            times = {}
            for before in {first, *setups} - {after}:
                if rule := next((it for it in rules if _matches(it, before, after)), None):
                    times[before] = book.seconds(rule["duration"])
                else:
                    why = f"no rule leads from '{before}' to '{after}', and each change needs one"
                    book.refuse(row["setup matrix"], why)
            if first not in setups and times.pop(first, 0) != max(times.values(), default=0):
                why = f"say which setup the machine begins in, of {', '.join(setups[:5])}"
                book.refuse(row["setup"], why)
            book.lines[CHANGEOVERS] += [
                {"machine": machine, "from": before, "to": after, "time": f"{decimal_text(time)} s"}
                for before, time in sorted(times.items())
            ]
        return {"set up for": row["setup"]} if first in setups else {}

    def _row(self, name: str, filled: str = "name") -> Row | None:
        row = self._book.named(kinds.RESOURCES, name)
        return row if row and row[filled] else None

    def _members(self, pool: str, above: tuple[str, ...] = ()) -> list[str]:
        below = (row["name"].text for row in self._book.having(kinds.RESOURCES, "owner", pool))
        own = [name for name in dict.fromkeys(below) if name not in (pool, *above)]
        return [leaf for name in own for leaf in self._members(name, (pool, *above))] or [pool]

    def _has(self, name: str, skill: Cell) -> bool:
        rows = self._book.having(kinds.SKILLS, "resource", name)
        own = [row for row in rows if row["skill"].text == skill.text and is_chosen(row)]
        return not skill or any(self._book.usable(own))

    def _role(self, name: str) -> str:
        """By the mapping, or else by the last word of a name or a category, as in 'Day crew'."""
        answers, names = self._book.answers, self._book.lineage(kinds.RESOURCES, name)
        lists = {MACHINE: answers.machines, TOOL: answers.tools, PERSON: answers.people}
        for own in names:
            if role := next((role for role, listed in lists.items() if own in listed), None):
                return role
        rows = [row for own in names if (row := self._row(own))]
        if any(word(row["subcategory"]) in ("tool", "tool per piece") for row in rows):
            return TOOL
        texts = [*names, *(row[it].text for row in rows for it in ("category", "subcategory"))]
        last = {it for text in texts for it in re.findall(r"[^\W\d_]{2,}", text.casefold())[-1:]}
        return PERSON if last & set(answers.words_for_people) else ""

    def _size(self, name: str) -> int:
        if (row := self._row(name)) is None:
            return 1
        cell = row.first("maximum calendar", "maximum")
        size = self._calendars.size(cell) if row["maximum calendar"] else number(cell, 1)
        if size % 1 or size < 0:
            self._book.refuse(cell, "machines, people and tools are whole. Round it")
        return int(size)

    def _count(self, load: Row) -> str:
        if (count := number(load["quantity"], 1)) % 1:
            self._book.refuse(load["quantity"], "people and tools are held whole. Round it")
        return str(int(count))

    def _efficiency(self, name: str) -> Fraction:
        row = self._row(name, "efficiency")
        if row is None:
            return Fraction(1)
        share = values.number(cell := row["efficiency"], cell.text.removesuffix("%")) / 100
        if not 0.05 <= share <= 20:
            raise cell.error(f"'{cell.text}' is no efficiency. Write 100 for the usual times.")
        return share


def _is_unlimited(row: Row) -> bool:
    constrained = row["constrained"]
    return word(row["type"]) == "infinite" or (bool(constrained) and not values.marked(constrained))


def _matches(rule: Row, before: str, after: str) -> bool:
    pattern = " to ".join(f"(?:{rule[end].text or '.*'})" for end in ("from setup", "to setup"))
    try:
        return bool(re.fullmatch(pattern, f"{before} to {after}"))
    except re.error as error:
        raise rule["from setup"].error(f"is no regular expression: {error}. Correct it.") from None


def _one_name(text: str) -> str:
    """Without the marks that would make it a list."""
    return " ".join(re.sub(r"[,;|]| / ", " ", text).split())[:100]


def _place_name(shift: str) -> str:
    return f"No resource ({shift[:70]})" if shift else "No resource"

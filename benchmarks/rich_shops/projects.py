"""The multi-skill projects of github.com/youngkd/MSPSP-InstLib, with their published results."""

from __future__ import annotations

import re
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

MAX_TEAM, MAX_STEPS = 16, 62  # of a step, and of a route that branches


class Activity(NamedTuple):
    ticks: int
    roles: list[int]  # a skill for each person that it needs
    after: list[int]


class Project(NamedTuple):
    activities: dict[int, Activity]  # without the first and the last, which take no time
    people: list[set[int]]  # the skills of each

    @property
    def why_not_stated(self) -> str | None:
        if len(self.activities) > MAX_STEPS:
            return f"over {MAX_STEPS} steps"
        if any(len(activity.roles) > MAX_TEAM for activity in self.activities.values()):
            return f"a team of over {MAX_TEAM}"
        return None


def read_project(path: Path) -> Project:
    fields = dict(re.findall(r"(\w+) = ([^;]*);", re.sub("%.*", "", path.read_text())))

    def numbers(text: str) -> list[int]:
        return [int(word) for word in re.findall(r"\d+", text)]

    def rows(name: str) -> list[list[int]]:
        text = fields[name].replace("true", "1").replace("false", "0")
        return [row for line in text.split("|") if (row := numbers(line))]

    arcs = list(zip(numbers(fields["pred"]), numbers(fields["succ"]), strict=True))
    listed = list(enumerate(zip(numbers(fields["dur"]), rows("sreq"), strict=True), 1))
    activities = {
        number: Activity(
            ticks,
            [skill for skill, count in enumerate(counts) for _ in range(count)],
            [earlier for earlier, later in arcs if later == number and earlier > 1],
        )
        for number, (ticks, counts) in listed[1:-1]
    }
    return Project(activities, [{s for s, has in enumerate(row) if has} for row in rows("mastery")])


def best_known(path: Path) -> tuple[int, bool]:
    """The makespan that the library gives, and whether it is proved optimal."""
    library, (major, minor) = path.parents[3], path.parts[-3:-1]
    group, _, number = path.stem.removeprefix("inst_").rpartition("_")
    logs = library / "results" / major / minor / "full-output"
    log = (logs / f"full-output_{group}_pris_{number}.txt").read_text()
    return min(map(int, re.findall(r"makespan = (\d+)", log))), "==========" in log


def as_factory(project: Project) -> dict[str, Any]:
    """The data of a factory file, with one product."""
    members = [
        {"name": f"person_{number}", "skills": [f"skill_{skill}" for skill in sorted(skills)]}
        for number, skills in enumerate(project.people)
    ]
    route = [
        {
            "step": number,
            "time": ticks,
            "after": after,
            "side_by_side": True,
            "needs": [{"skill": f"skill_{s}", "count": roles.count(s)} for s in sorted(set(roles))],
        }
        for number, (ticks, roles, after) in project.activities.items()
    ]
    return {
        "version": 2,
        "agents": {"person": {"kind": "human", "count": len(members), "members": members}},
        "products": {"project": {"route": route}},
    }


def check(project: Project, operations: list[dict[str, Any]]) -> int:
    """The makespan of the operations in `simulate`'s JSON. Raises `ValueError` for a breach."""
    if sorted(int(entry["step"]) for entry in operations) != list(project.activities):
        raise ValueError("the plan does not hold each activity exactly once")
    entries, spans = {int(entry["step"]): entry for entry in operations}, defaultdict(list)
    for number, (ticks, roles, after) in project.activities.items():
        start, end = entries[number]["start"], entries[number]["end"]
        team = {int(name.removeprefix("person_")) for name in entries[number]["agents"]}
        if end - start != ticks:
            raise ValueError(f"activity {number} takes {end - start} ticks for {ticks}")
        if start < max((entries[earlier]["end"] for earlier in after), default=0):
            raise ValueError(f"activity {number} begins too early")
        if not _can_fill(roles, [project.people[person] for person in team]):
            raise ValueError(f"activity {number} lacks a skill")
        for person in team:
            spans[person].append((start, end))
    for person, taken in spans.items():
        if any(later[0] < earlier[1] for earlier, later in pairwise(sorted(taken))):
            raise ValueError(f"person {person} does two things at once")
    return max(entry["end"] for entry in operations)


def _can_fill(roles: list[int], team: list[set[int]]) -> bool:
    """Whether each role can have a person of its own, by augmenting paths."""
    fills: dict[int, int] = {}

    def place(skill: int, asked: set[int]) -> bool:
        for person, skills in enumerate(team):
            if skill in skills and person not in asked:
                asked.add(person)
                if person not in fills or place(fills[person], asked):
                    fills[person] = skill
                    return True
        return False

    return all(place(skill, set()) for skill in roles)

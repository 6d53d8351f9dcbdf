"""A step, a task or a product that lacks what all of its like have."""

from __future__ import annotations

from collections import defaultdict

from taktline.factory import Factory, routes
from taktline.factory.plant_schema import RouteStep
from taktline.factory.problems import Problems
from taktline.yamlfiles import Key


def slips(factory: Factory) -> Problems:
    yield from _steps(factory)
    yield from _tasks(factory)
    yield from _products(factory)


def _steps(factory: Factory) -> Problems:
    """Steps are alike if they have the same name, and are done in the same places."""
    alike: dict[object, list[tuple[Key, RouteStep]]] = defaultdict(list)
    for key, step in routes.steps(factory):
        modes = routes.modes(factory, step)
        places = frozenset(mode.machine or mode.area for mode in modes)
        if any(routes.involves_people(factory, step, mode) for mode in modes):
            alike[step.step, places].append((key, step))
    for group in (group for group in alike.values() if len(group) > 1):
        unskilled = [key for key, step in group if "skill" not in step.model_fields_set]
        skills = {step.skill for _, step in group} - {None}
        other = next((key[1] for key, _ in group if key not in unskilled), None)
        if len(unskilled) == len(skills) == 1:
            text = f"needs no skill, but the same step of '{other}' does."
            yield (
                unskilled[0],
                f"{text} Add 'skill: {skills.pop()}', or 'skill: null' if none is meant.",
            )
        if len({step.skill for _, step in group} - {None}) == 2 and not unskilled:
            yield from _borrowed_skill(factory, group)
        bare = [key for key, step in group if "uses" not in step.model_fields_set]
        if len(bare) == 1 == sum(not step.uses for _, step in group):
            other = next(key[1] for key, _ in group if key not in bare)
            text = f"uses nothing, but the same step of '{other}' does."
            yield bare[0], f"{text} Add its 'uses', or write 'uses: {{}}' if none is meant."


def _borrowed_skill(factory: Factory, group: list[tuple[Key, RouteStep]]) -> Problems:
    """One step needs the skill of some other work, and its like need one of their own."""
    elsewhere = {it.skill for _, it in routes.steps(factory) if it.step != group[0][1].step}
    odd = [(key, step) for key, step in group if step.skill in elsewhere]
    if len(odd) == 1:
        key, usual = next(it for it in group if it not in odd)
        text = f"needs '{odd[0][1].skill}', but the same step of '{key[1]}' needs '{usual.skill}'."
        yield odd[0][0], f"{text} Check its skill."


def _tasks(factory: Factory) -> Problems:
    """Tasks are alike if the same types go to the same places."""
    alike: dict[object, list[str]] = defaultdict(list)
    for name, task in factory.tasks.items():
        if stops := tuple(step.go for step in task.steps if step.go):
            alike[tuple(task.needs), stops].append(name)
    for names in (names for names in alike.values() if len(names) > 3):
        skills = [factory.tasks[name].skill for name in names]
        for name, skill in zip(names, skills, strict=True):
            others = set(skills) - {skill}
            if skills.count(skill) == len(others) == 1 and (usual := others.pop()):
                text = f"is the only task at this place that does not need the skill '{usual}'."
                yield ("tasks", name), f"{text} Add 'skill: {usual}' if it should."


def _products(factory: Factory) -> Problems:
    bare = [name for name, it in factory.products.items() if not it.uses and not it.route[0].uses]
    if len(bare) == 1 < len(factory.products):
        product = factory.products[bare[0]]
        has_a_source = product.origin or product.route[0].outside
        if "uses" not in product.model_fields_set and not has_a_source:
            text = "begins with no material, unlike every other product, so it comes from nothing."
            yield ("products", bare[0]), f"{text} Add its 'uses', or write 'uses: {{}}'."

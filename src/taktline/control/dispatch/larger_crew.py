"""The factory with more agents than it has, for a what-if."""

from __future__ import annotations

from collections.abc import Sequence

from taktline.engine import Engine
from taktline.errors import InputError, suggest
from taktline.factory.schema import MAX_AGENTS_PER_TYPE, Member
from taktline.factory.structure import Agent, agent_name


def larger_crew(engine: Engine, more: Sequence[str]) -> tuple[Engine, list[str], list[str]]:
    """Its engine, a sentence on each new agent, and one on what to edit to get it."""
    factory, words, edits = engine.factory, [], []
    specs, counts = dict(factory.agents), dict(engine.counts)
    for name in more:
        like, kind = _model_for(engine, name)
        spec, count = specs[kind], counts[kind]
        if spec.per is not None:
            raise InputError(f"there is one '{kind}' for each '{spec.per}'. Add one of those.")
        if count == MAX_AGENTS_PER_TYPE:
            raise InputError(f"a crew can have no more than {count} '{kind}'. Add fewer.")
        members = [*spec.members, *[Member()] * (count + 1 - len(spec.members))]
        if like and (place := _place_of(engine, like)) < len(spec.members):
            members[count] = spec.members[place].model_copy(update={"name": None})
        specs[kind], counts[kind] = spec.model_copy(update={"members": members}), count + 1
        factory = factory.model_copy(update={"agents": specs})
        own = agent_name(factory, kind, count)
        words.append(f"There is one more {kind}, {own}{f', like {name}' if like else ''}.")
        if members[count] != Member() and count >= len(spec.members):
            edits.append(f"give agents.{kind}.members an entry number {count + 1} like {name}'s")
    grown = (kind for kind in counts if counts[kind] != engine.counts[kind])
    edits += [f"set agents.{kind}.count to {counts[kind]}" for kind in grown]
    own_counts = {kind: count for kind, count in counts.items() if specs[kind].per is None}
    edit = (
        f"A larger crew cannot be adopted from here. In {factory.path.name}, {' and '.join(edits)}."
    )
    return Engine(factory, counts=own_counts), words, [edit]


def _model_for(engine: Engine, name: str) -> tuple[Agent | None, str]:
    """The agent that is named, if it is not a type, and the type."""
    if name in engine.factory.agents:
        return None, name
    for agent in engine.crew:
        if agent.name == name:
            return agent, agent.type
    known = [*engine.factory.agents, *engine.agent_names]
    if name in engine.factory.machines:
        text = f"'{name}' is a machine, and only people, robots, carriers and tools can be added."
        raise InputError(f"{text} Add it to a copy of the file, and run `taktline simulate`.")
    raise InputError(f"unknown agent or type '{name[:40]}'. {suggest(name, known)}")


def _place_of(engine: Engine, agent: Agent) -> int:
    return [each for each in engine.crew if each.type == agent.type].index(agent)

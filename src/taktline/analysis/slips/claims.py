"""Tasks that make parts from nothing, forget a claim, or do nothing at all."""

from __future__ import annotations

from taktline.factory import Factory, routes, structure
from taktline.factory.flows import AT_START, Flow
from taktline.factory.problems import Problems
from taktline.factory.schema import Task


def slips(factory: Factory, flows: list[Flow]) -> Problems:
    taken = routes.used_stocks(factory) | structure.changed_by_routes(factory)
    taken |= {change.name for flow in flows for change in flow.changes if change.how != "+"}
    for flow in flows:
        yield from _forgotten_take(factory, flow, taken)
        yield from _late_take(factory, flow, flows)
        yield from _unclaimed_state(factory, flow, flows)
        yield from _overwritten_stock(factory, flow, flows)
        yield from _idle_task(flow)


def _forgotten_take(factory: Factory, flow: Flow, taken: set[str]) -> Problems:
    makes = [name for name in factory.stocks if flow.gives(name)]
    consumes = any(flow.takes(name) for name in flow.guarded)
    for name in sorted(flow.needs & factory.stocks.keys()):
        # A stock that it leaves to others may be a mere signal, if it uses up something else.
        is_signal = consumes and (name in taken or not _is_supplied(factory, name))
        if not flow.takes(name) and not is_signal and (makes or consumes):
            text = f"'{flow.name}' tests '{name}' and never takes one, so one part serves for many."
            yield flow.key, f"{text} Add 'do: {name} -= 1'."


def _is_supplied(factory: Factory, stock: str) -> bool:
    """Whether parts keep coming to it, unlike to a count of tools."""
    start = factory.stock(stock).start
    return start == 0 or "products" in str(start)


def _rivals(flow: Flow, flows: list[Flow]) -> list[Flow]:
    """The jobs that may start while it runs. A machine does one thing at a time."""
    if isinstance(flow.job, Task):
        return [other for other in flows if other is not flow or flow.job.copies > 1]
    return [other for other in flows if other.key[:2] != flow.key[:2]]


def _is_kept_apart(flow: Flow, other: Flow) -> bool:
    """Whether the other's guard can tell that this one has begun."""
    begun = {change.name for change in flow.changes if change.step == AT_START}
    sign = f"{flow.key[1]}.running" if isinstance(flow.job, Task) else f"{flow.key[1]}.busy"
    return bool(other.guarded & (begun | {sign}))


def _can_overlap(factory: Factory, flow: Flow, other: Flow) -> bool:
    if _is_kept_apart(flow, other):
        return False
    if any(other.starts_in.get(name, state) != state for name, state in flow.starts_in.items()):
        return False
    if not (isinstance(flow.job, Task) and isinstance(other.job, Task)):
        return True
    counts = structure.crew_counts(factory)
    both = flow.job.needs + other.job.needs
    return all(both.count(name) <= counts[name] for name in both)


def _late_take(factory: Factory, flow: Flow, flows: list[Flow]) -> Problems:
    for change in flow.changes:
        is_late = change.how == "-" and change.step != AT_START and change.name in flow.needs
        rivals = (it for it in _rivals(flow, flows) if change.name in it.needs) if is_late else ()
        if any(it.takes(change.name) and _can_overlap(factory, flow, it) for it in rivals):
            yield (
                flow.key_of(change),
                f"takes '{change.name}' only as this step ends, so another task can count on the "
                f"same part. Claim it in the 'do' of '{flow.name}' itself.",
            )


def _unclaimed_state(factory: Factory, flow: Flow, flows: list[Flow]) -> Problems:
    for name, state in flow.starts_in.items():
        changes = [change for change in flow.changes if change.name == name]
        claims = [c for c in changes if c.step == AT_START and c.amount != ("number", state)]
        for other in _rivals(flow, flows) if changes and not claims else ():
            competes = other.starts_in.get(name) == state and other.takes(name)
            if competes and _can_overlap(factory, flow, other):
                yield (
                    flow.key,
                    f"'{flow.name}' starts while '{name}' is {state_name(factory, name, state)} "
                    f"and leaves it so, and '{other.name}' can start too. Claim it in 'do', with "
                    "a state of its own.",
                )
                break


def _overwritten_stock(factory: Factory, flow: Flow, flows: list[Flow]) -> Problems:
    for change in flow.changes:
        is_blind = change.how == "=" and not _is_empty_first(flow, change.name)
        if not is_blind or change.name not in factory.stocks or change.amount == ("number", 0):
            continue
        is_one_batch = change.amount == ("number", 1) or change.amount[0] == "name"
        if is_one_batch and any(it.takes(change.name) and it is not flow for it in flows):
            text = f"sets '{change.name}', and so loses the parts that lie there. Add with '+='."
            yield flow.key_of(change), text


def _is_empty_first(flow: Flow, stock: str) -> bool:
    """Or else its count goes into the new value."""
    guard = " ".join(str(flow.job.when).split())
    if stock in flow.reads - flow.guarded:
        return True
    return any(test in guard for test in (f"{stock} == 0", f"{stock} < 1", f"not {stock}"))


def _idle_task(flow: Flow) -> Problems:
    takes_no_time = all(step.kind == "go" for step in flow.job.steps)
    if flow.is_idle and (not flow.guarded or takes_no_time):
        yield (
            flow.key,
            f"'{flow.name}' changes nothing, so it can repeat for ever without progress. Give it "
            "a guard, and an effect that ends the guard.",
        )


def state_name(factory: Factory, flag: str, state: int) -> str:
    states = factory.flags[flag]
    return states[state] if isinstance(states, list) else str(state)

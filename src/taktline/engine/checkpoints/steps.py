"""Steps have no names, so a checkpoint knows one by what it does and by what came before it."""

from __future__ import annotations

from taktline.engine.checkpoints.format import StepSummary
from taktline.factory.schema import Step


def summarise(step: Step) -> StepSummary:
    target = step.go or step.pick_up or step.put_down or step.park or step.move
    action = " ".join(str(word) for word in (step.kind, target, *step.doers) if word)
    lines = [step.do] if isinstance(step.do, str) else step.do
    effects = (" ".join(effect.split()) for line in lines for effect in line.split(";"))
    return StepSummary(action=action, effects="; ".join(filter(None, effects)))


def find_step(so_far: list[StepSummary], steps: list[Step]) -> int | str:
    """Where the last of `so_far` is among these steps, or else why it is not.

    The steps with lasting results that are over must all still come first, and no new one may,
    so that no effect is lost or applied twice. Other steps may come and go.
    """
    *over, current = so_far
    new = [summarise(step) for step in steps]
    lasting = [index for index, step in enumerate(new) if _lasts(step)] + [len(new)]
    first, alike = 0, 0
    for number, step in enumerate(over, 1):
        if not _lasts(step):
            alike += step.action == current.action
            continue
        index = lasting.pop(0)
        if index == len(new) or not _same(new[index], step):
            return f"has done its step {number} ({_words(step)}), which the file has changed"
        first, alike = index + 1, 0
    if _lasts(current):
        first, alike = lasting[0], 0
    stretch = range(first, min(lasting[0] + 1, len(new)))
    found = [index for index in stretch if new[index].action == current.action]
    if alike < len(found):
        return found[alike]
    return f"is in its step {len(so_far)} ({_words(current)}), which the file no longer has there"


def _lasts(step: StepSummary) -> bool:
    return bool(step.effects) or step.action.startswith("park ")


def _same(one: StepSummary, other: StepSummary) -> bool:
    effects = [step.effects.replace(" ", "") for step in (one, other)]
    return one.action == other.action and effects[0] == effects[1]


def _words(step: StepSummary) -> str:
    return f"{step.action}, then {step.effects}" if step.effects else step.action

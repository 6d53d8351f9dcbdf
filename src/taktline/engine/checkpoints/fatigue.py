"""One agent's fatigue in a checkpoint."""

from __future__ import annotations

from taktline.engine.checkpoints.format import SavedFatigue
from taktline.engine.fatigue_records import SCALE
from taktline.engine.state import LineState


def save_fatigue(line: LineState, agent: int) -> SavedFatigue | None:
    if not len(line.fatigue):
        return None
    person = line.fatigue[agent]
    return SavedFatigue(
        level=person.level / SCALE,
        since=person.since,
        rate=person.rate / SCALE,
        peak=person.peak / SCALE,
        rests_until=person.rests_until,
    )


def restore_fatigue(line: LineState, agent: int, saved: SavedFatigue | None) -> None:
    """People begin fresh where the file has gained fatigue since."""
    if saved and len(line.fatigue):
        person = line.fatigue[agent]
        person.level, person.peak = round(SCALE * saved.level), round(SCALE * saved.peak)
        person.since, person.rate = saved.since, round(SCALE * saved.rate)
        person.rests_until = saved.rests_until

"""What the closures do to the robots' trips, and how that gets into a model."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from taktline.compiled import Array, cells_of, view
from taktline.engine.records.model import NEVER, Model


class Row(IntEnum):
    """A trip that no closure touches has 0 in each."""

    OPENS_AT = 0  # it is cut off until this tick, which may be NEVER
    EXTRA = 1  # ticks that it then takes longer
    CHANGES_AT = 2
    LATER_EXTRA = 3  # from that tick on
    BARRED_BY = 4  # the closures that cut it off, as a set


@dataclass(frozen=True, eq=False)
class Detours:
    # By agent type, `Row`, origin and area. It is empty while nothing is closed.
    table: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    closures: tuple[tuple[str, str], ...] = ()  # "zone" or "door", and its name
    stand_clear: bool = False

    @property
    def last_end(self) -> int:
        """The tick after which no trip changes any more."""
        ends = self.table[:, [Row.OPENS_AT, Row.CHANGES_AT]] if len(self.table) else self.table
        return int(ends[ends < NEVER].max(initial=0))

    @property
    def cuts_off(self) -> bool:
        return bool(len(self.table) and self.table[:, Row.OPENS_AT].any())

    def touches(self, agent_type: int, origin: int, area: int) -> bool:
        return bool(len(self.table) and self.table[agent_type, :, origin, area].any())


def write(model: Model, buffer: Array, old: Detours, new: Detours) -> None:
    """Takes the old ones out of the model and its buffer, and puts the new ones in."""
    packed = view(Model, buffer)
    for closures in (model.closures, packed.closures):
        closures.in_force, closures.last_end = len(new.table) > 0, new.last_end
    for mover, twin in zip(model.types, packed.types, strict=True):
        if not mover.opens_at:
            continue
        before, rows = (
            table[mover.index].reshape(len(Row), -1)
            if len(table)
            else np.zeros((len(Row), len(mover.opens_at)), np.int64)
            for table in (old.table, new.table)
        )
        usual = cells_of(twin.travel_ticks) - before[Row.EXTRA]
        for name, cells in (
            ("travel_ticks", usual + rows[Row.EXTRA]),
            ("opens_at", rows[Row.OPENS_AT]),
            ("changes_at", rows[Row.CHANGES_AT]),
            ("later_ticks", usual + rows[Row.LATER_EXTRA]),
        ):
            cells_of(getattr(twin, name))[:], getattr(mover, name)[:] = cells, cells.tolist()

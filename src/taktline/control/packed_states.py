"""An engine's state as `FactoryState` carries it.

That of 500 orders is 400 kB, which overflows a socket's usual buffer, and DDS is slow to send
again what was dropped. Most cells are small or alike, so it packs to about a tenth.
"""

from __future__ import annotations

import zlib
from array import array
from collections.abc import Sequence

import numpy as np

from taktline.engine import State

_WIDE = np.iinfo(np.int16).min  # stands for a cell that follows in full


def packed(state: State) -> array[int]:
    """The number of cells, and then those bytes."""
    narrow = state.astype(np.int16)
    wide = np.flatnonzero((narrow != state) | (narrow == _WIDE))
    narrow[wide] = _WIDE
    data = zlib.compress(narrow.tobytes() + state[wide].tobytes(), 1)
    return array("q", [len(state)]) + array("q", data + bytes(-len(data) % 8))


def unpacked(cells: Sequence[int]) -> State | None:
    """None if they are no packed state."""
    try:
        count, data = cells[0], zlib.decompress(np.asarray(cells, np.int64)[1:].tobytes())
        narrow = np.frombuffer(data, np.int16, count)
        state = narrow.astype(np.int64)
        state[narrow == _WIDE] = np.frombuffer(data[2 * count :], np.int64)
    except (IndexError, ValueError, zlib.error):
        return None
    return state

"""A binary heap in arrays that its user allocates, which compiles far faster than `heapq`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.compiled import inner_kernel
from taktline.motion.grid import Floats


class Heap(NamedTuple):
    """The caller keeps count of its items."""

    keys: Floats
    items: NDArray[np.int64]


def heap_for(count: int) -> Heap:
    return Heap(np.empty(count), np.empty(count, np.int64))


@inner_kernel
def push(heap: Heap, size: int, key: float, item: int) -> int:
    """Returns the new size."""
    place = size
    while place and heap.keys[(place - 1) // 2] > key:
        above = (place - 1) // 2
        heap.keys[place], heap.items[place], place = heap.keys[above], heap.items[above], above
    heap.keys[place], heap.items[place] = key, item
    return size + 1


@inner_kernel
def drop_least(heap: Heap, size: int) -> int:
    """The least is at index 0. Returns the new size."""
    size -= 1
    key, item, place = heap.keys[size], heap.items[size], 0
    while 2 * place + 1 < size:
        below = 2 * place + 1
        below += below + 1 < size and heap.keys[below + 1] < heap.keys[below]
        if heap.keys[below] >= key:
            break
        heap.keys[place], heap.items[place], place = heap.keys[below], heap.items[below], below
    heap.keys[place], heap.items[place] = key, item
    return size

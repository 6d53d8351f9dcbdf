import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from taktline.control.packed_states import packed, unpacked

CELLS = st.integers(-(2**63), 2**63 - 1) | st.sampled_from([0, -1, -(2**15), 2**15, 2**16])


@given(st.lists(CELLS, min_size=1))
def test_a_state_comes_back_cell_for_cell(cells):
    assert unpacked(packed(np.array(cells, np.int64))).tolist() == cells


def test_what_is_no_packed_state_gives_none():
    whole = packed(np.arange(100_000))
    for cells in ([], [5], [5, 1, 2], whole[:-1], [10**9, *whole[1:]], [7, *whole[1:]]):
        assert unpacked(cells) is None

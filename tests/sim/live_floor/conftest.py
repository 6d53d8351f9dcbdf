from contextlib import ExitStack

import pytest

from tests.floor_rig import plant_floor


@pytest.fixture
def make_floor(tmp_path):
    with ExitStack() as cleanup:
        yield lambda data, **options: plant_floor(data, tmp_path / "j.sqlite", cleanup, **options)

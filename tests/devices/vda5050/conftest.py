import pytest

from tests.vehicles.rig import StandInFloor, site_with
from tests.vehicles.schemas import check_messages


@pytest.fixture
def floors():
    """Every message that was sent on a floor in this list is checked against the schemas."""
    made = []
    yield made
    for floor in made:
        check_messages(floor.sent)


@pytest.fixture
def floor_of(floors, tmp_path):
    """Makes a floor with a stand-in in each of these areas. `keys` go into its factory file."""

    def make(*areas, floor="corridor", keys=None, **options):
        site = site_with(tmp_path, floor, len(areas), **keys or {})
        floors.append(StandInFloor(site, *areas, record=tmp_path / "releases", **options))
        floors[-1].run(0.5)
        return floors[-1]

    return make

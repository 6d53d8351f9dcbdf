import pytest

from taktline.learning.curriculum import Curriculum, Ranges
from taktline.learning.presets import load_preset


@pytest.fixture(scope="session")
def curriculum(duct_line):
    return Curriculum(duct_line, load_preset("default"), Ranges(humans=(1, 2), robots=(2, 2)))


@pytest.fixture(params=["cpu", "cuda"])
def device(request):
    """Both run the same code, so the CPU covers all of it where there is no GPU."""
    import torch

    if request.param == "cuda" and not torch.cuda.is_available():
        pytest.skip("there is no CUDA GPU")
    return request.param


@pytest.fixture
def oven(small_factory):
    """The oven should be lit before the dough is mixed: 40 ticks, against 50 in file order."""

    def once(flag, ticks):
        steps = [{"work": ticks, "do": f"{flag} = 2"}]
        return {"when": f"{flag} == 0", "needs": ["worker"], "do": f"{flag} = 1", "steps": steps}

    return small_factory(
        order={"products": 1, "done": "made"},
        agents={"worker": {"kind": "human", "count": 1}},
        stocks={"made": 0},
        flags={"dough": 0, "fire": 0},
        machines={
            "oven": {
                "operations": {
                    "bake": {
                        "when": "fire == 2",
                        "do": "fire = 3",
                        "steps": [{"work": 30}, {"until": "dough == 2", "do": "made += 1"}],
                    }
                }
            }
        },
        tasks={"mix": once("dough", 10), "light": once("fire", 10)},
    )

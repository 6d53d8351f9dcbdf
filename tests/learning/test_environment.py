import gymnasium
import pytest
from gymnasium.utils.env_checker import check_env

from taktline.errors import InputError
from taktline.factory import bundled_factories, load_factory
from taktline.learning.environment import FactoryEnv


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name", [name for name in bundled_factories() if not load_factory(name).products]
)
def test_every_bundled_factory_passes_check_env(name):
    made = gymnasium.make("Taktline-v0", factory=name, humans=2, robots=2, products=2)
    check_env(made.unwrapped)


def test_an_order_ends_with_the_goal_reward_and_illegal_actions_are_reported(oven):
    environment = FactoryEnv(oven, humans=1)
    assert environment.reset(seed=0)[1]["action_mask"].tolist() == [1, 1]
    _, reward, terminated, _, info = environment.step(1)
    assert (reward, terminated, info["illegal"]) == (pytest.approx(-0.01), False, False)
    assert environment.action_masks().tolist() == [True, False]
    with pytest.raises(ValueError, match="Use 0 to 1"):
        environment.step(2)
    _, reward, terminated, truncated, info = environment.step(1)
    assert (reward, terminated, truncated) == (pytest.approx(0.99), True, False)
    assert (info["illegal"], info["finished"], info["tick"]) == (True, True, 40)
    with pytest.raises(gymnasium.error.ResetNeeded):
        environment.step(0)


@pytest.mark.parametrize("argument", ["products", "humans", "robots"])
def test_a_range_that_is_the_wrong_way_round_is_refused(duct_line, argument):
    with pytest.raises(InputError, match=rf"{argument} is \(3, 1\). Give the least first"):
        FactoryEnv(duct_line, **{argument: (3, 1)})

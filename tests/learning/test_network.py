import numpy as np
import pytest

from taktline.learning.networks import TorchNetwork, initial_weights
from taktline.planning.policy.network import Network, NumpyOperations, layer_shapes
from taktline.planning.policy.observation.features import ON
from taktline.planning.policy.settings import Architecture


@pytest.fixture(scope="module")
def seen(curriculum):
    generator = np.random.default_rng(0)
    orders = curriculum.draw(8, generator)
    for _ in range(6):
        orders.step(orders.random_tasks(generator))
    return orders.observe(orders.open)


def networks(curriculum, device="cpu", noise=0.0, **shape):
    layout, architecture = curriculum.layout, Architecture(**shape)
    weights = initial_weights(layer_shapes(layout, architecture), noise, np.random.default_rng(0))
    plain = Network(layout, architecture, weights, NumpyOperations())
    return (lambda x: plain.q_values(x / ON)), TorchNetwork(layout, architecture, weights, device)


@pytest.mark.parametrize("shape", [{}, {"dueling": False, "layers": 2, "heads": 4}])
def test_numpy_and_torch_give_the_same_scores(curriculum, seen, device, shape):
    plain, network = networks(curriculum, device, 0.5, **shape)
    assert np.ptp(plain(seen)) > 0.05
    assert network.score(seen) == pytest.approx(plain(seen), abs=1e-4)


def test_scores_depend_on_the_agents_but_not_on_their_order_or_padding(curriculum, seen):
    plain, layout = networks(curriculum)[0], curriculum.layout
    line, agents = np.hsplit(seen, [layout.tasks.stop])
    rotated = np.roll(agents, layout.agent_width, axis=1)
    padded = np.hstack([line, rotated, np.zeros((len(seen), 30 * layout.agent_width))])
    assert plain(padded) == pytest.approx(plain(seen), abs=1e-5)
    assert np.abs(plain(line) - plain(seen)).max() > 1e-3


def test_noise_is_seeded_and_off_without_a_generator(curriculum, seen, device):
    network = networks(curriculum, device, 0.5)[1]
    first, again, other = (network.score(seen, np.random.default_rng(n)) for n in (1, 1, 2))
    assert (first == again).all() and (first != other).all()
    assert (network.score(seen) == network.score(seen)).all()

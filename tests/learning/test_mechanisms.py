"""Each equation of the paper, against values worked out by hand."""

import math

import numpy as np
import pytest
import torch

from taktline.learning.curriculum import Curriculum, Ranges
from taktline.learning.methods import experience
from taktline.learning.methods.ppo import advantages_of, clipped_loss
from taktline.learning.methods.q_learning import QLearner, between_choices, td_loss, td_targets
from taktline.learning.methods.search_learning import ranking_losses
from taktline.learning.networks import noisy_layer
from taktline.learning.presets import load_preset
from taktline.learning.settings import EpisodeEnd, QLearning, Replay, Rewards
from taktline.planning.policy.network import NumpyOperations, dueling

T = torch.tensor


def test_equation_7_pays_for_time_progress_and_the_goal():
    flags = np.array([[0, 1, 1, 0], [0, 0, 1, 0], [0, 0, 0, 1]], bool)
    rewards = experience.step_rewards(Rewards(), np.array([30, 10, 5, 200]), *flags)
    assert rewards == pytest.approx([-0.03, 0.01, 1.015, -1.2])


def test_equation_8_rewards_a_short_makespan_and_punishes_failure():
    assert experience.modified_reward(EpisodeEnd(), 800, 1000) == pytest.approx(0.1)
    assert experience.modified_reward(EpisodeEnd(), None, 1000) == -0.001


@pytest.mark.parametrize(
    ("preset", "makespan", "rewards", "copies"),
    [
        ("ebq-g", 800, [0.1, 1.1], 5),
        ("ebq-g", None, [-0.001, 0.999], 1),
        ("no-modify", 800, [0, 1], 5),
        ("no-modify", None, [0, 1], 1),
        ("d3qn", 800, [0, 1], 1),
    ],
)
def test_episode_end_processing_is_as_table_2_says(preset, makespan, rewards, copies):
    episode = experience.Episode(None, None, np.array([0.0, 1.0]), makespan, 1000)
    found = experience.process_episode(load_preset(preset).episode_end, episode)
    assert found == (pytest.approx(rewards), copies)


def test_equation_13_lets_one_network_choose_among_legal_tasks_and_the_other_rate():
    online, target = T([[9.0, 2, 1], [0, 1, 2]]), T([[7.0, 3, 5], [4, 4, 4]])
    legal, rewards, discounts = T([[False, True, True]] * 2), T([1.0, 2]), T([0.5, 0])
    assert td_targets(rewards, discounts, online, target, legal).tolist() == [2.5, 2]
    assert td_targets(rewards, discounts, target, target, legal).tolist() == [3.5, 2]


def test_equation_13_weights_each_transition_inside_the_square_or_outside():
    assert td_loss(T([2.0, -4]), T([1.0, 0.25])).item() == (4 + 1) / 2


def test_forced_moves_hand_their_rewards_and_discounts_to_the_choice_before():
    episode = experience.Episode(np.arange(6), np.arange(6), None, 10, 20)
    choosing, rewards = np.array([0, 1, 0, 0, 1, 0], bool), np.array([9.0, 1, 2, 4, 8, 16])
    found = between_choices(episode, rewards, choosing, 0.5)
    assert (found["observation"].tolist(), found["task"].tolist()) == ([1, 4], [1, 4])
    assert (found["reward"].tolist(), found["discount"].tolist()) == ([3, 16], [0.125, 0])


def test_equation_15_ignores_absent_tokens():
    query, values = np.array([[2.0, 0, 0, 0]]), np.array([[4.0], [8], [100]])
    keys = np.array([[math.log(3), 0, 0, 0], [0, 0, 0, 0], [9, 9, 9, 9]])
    seen = NumpyOperations().attend(query, keys, values, np.array([True, True, False]))
    assert seen[0, 0] == pytest.approx(0.75 * 4 + 0.25 * 8)


def test_equation_16_centres_the_advantages():
    assert dueling(T([10.0]), T([[1.0, 2, 6]])).tolist() == [[8, 9, 13]]


def test_equation_17_scales_factorised_noise():
    weights = {"f.weight": T([[1.0, 2]]), "f.bias": T([3.0])}
    weights |= {"f.weight.sigma": T([[0.5, 0.25]]), "f.bias.sigma": T([0.5])}
    layer = noisy_layer(weights, "f", T([4.0]), T([9.0, -1]))
    assert (layer["f.weight"].tolist(), layer["f.bias"].tolist()) == ([[4, 1.5]], [4])


def test_ppo_estimates_advantages_and_clips_ratios():
    found = advantages_of(np.array([1.0, 2]), np.array([4.0, 6]), 0.5, 0.5)
    assert found.tolist() == [0 + 0.25 * -4, -4]
    loss = clipped_loss(T([2.0, 2, 0.5]), T([1.0, -1, -1]), 0.2)
    assert loss.item() == pytest.approx(-(1.2 - 2 - 0.8) / 3)


def test_the_ranking_loss_weights_legal_pairs_by_their_regret():
    scores, regrets = T([[math.log(3), 0, 50]]), T([[0.0, 2, 16]])
    loss = ranking_losses(scores, regrets, T([[True, True, False]]))
    assert loss.item() == pytest.approx(2 * math.log(4 / 3))


def test_an_episode_holds_the_rewards_of_equation_7(oven):
    curriculum = Curriculum(oven, load_preset("ebq-n"), Ranges(humans=(1, 1)))

    def light_first(settings):
        choose, generator = (lambda seen: np.ones(len(seen), int)), np.random.default_rng(0)
        return experience.play_episodes(curriculum, settings, 1, choose, generator)[0]

    episode = light_first(Rewards())
    assert (episode.tasks.tolist(), episode.makespan, episode.horizon) == ([1, 0], 40, 1250)
    assert episode.rewards == pytest.approx([-0.01, -0.03 + 0.02 + 1])
    curriculum.random_makespans = [0]
    late = light_first(Rewards(horizons=[25]))
    assert late.makespan is None
    assert late.rewards == pytest.approx([-0.01, -0.015 + 0.02 - 1])


@pytest.mark.parametrize("double", [False, True])
def test_an_update_gives_each_transition_the_priority_of_equation_9(oven, double):
    preset = load_preset("edqn2")
    changes = {"q_learning": QLearning(double=double, warm_up=1), "replay": Replay(alpha=0.5)}
    preset, generator = preset.model_copy(update=changes), np.random.default_rng(0)
    learner = QLearner(Curriculum(oven, preset, Ranges(humans=(1, 1))), preset, "cpu", generator)
    for network, value in ((learner.network, 0.5), (learner.target, 2.0)):
        flat = {name: 0 * values for name, values in network.arrays().items()}
        network.load(flat | {"advantage.out.bias": np.array([value])})
    list(learner.train(1, generator))

    fields, stored = learner.replay.arrays(), len(learner.replay)
    assert (stored, learner.tallies["transitions"]) == (72 * 2 * 5,) * 2
    errors = fields["field.reward"] + 2.0 * fields["field.discount"] - 0.5
    priorities = fields["tree"][len(fields["tree"]) // 2 :][:stored]
    sampled = priorities != 1
    assert len(set(priorities[sampled])) == 4  # two orders of play, with two transitions each
    assert priorities[sampled] == pytest.approx(np.abs(errors[sampled]) ** 0.5, rel=1e-4)

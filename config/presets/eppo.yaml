# The paper's EPPO: PPO with episode-end processing. The paper gives none of its settings.
extends: ebq-n
method: ppo
noise: 0
learning_rate: 0.0005
anneal: false

# The paper's EBQ-GN: both noisy heads and epsilon-greedy choices.
extends: ebq-n
epsilon: 0.001

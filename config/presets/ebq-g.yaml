# The paper's EBQ-G: it explores by epsilon-greedy choices, with plain heads.
extends: ebq-n
noise: 0
epsilon: 0.001

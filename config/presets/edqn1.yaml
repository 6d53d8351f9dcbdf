# The paper's EDQN1: EBQ-G without double Q-learning.
extends: ebq-g
q_learning: {double: false}

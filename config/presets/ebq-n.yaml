# The paper's EBQ-N: episode-end processing, with noisy heads to explore. What the paper and its
# authors chose is a setting's default. docs/evidence.md says why these differ.
version: 1
method: q-learning
updates: 3000
stages: 30
batch: 96
learning_rate: 0.0015
anneal: true
noise: 0.1
count_levels: 3
smaller_orders: 0.2
validation_orders: 90
validation_products: 10
network: {width: 32, hidden: 64, heads: 1}
replay: {alpha: 0}
q_learning: {skip_forced: true}

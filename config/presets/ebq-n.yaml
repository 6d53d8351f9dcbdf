# The paper's EBQ-N: episode-end processing, with noisy heads to explore. All else that the paper
# and its authors chose is a setting's default; the network and the batch are smaller, for a CPU.
version: 1
method: q-learning
updates: 3000
stages: 20
batch: 128
learning_rate: 0.0005
noise: 0.1
validation_orders: 90
network: {width: 32, hidden: 64, heads: 1}

# Taktline's best EBQ. Search labels every legal task of the states that the network plays into.
version: 1
method: search
updates: 4000
stages: 5
learning_rate: 0.002
anneal: true
weight_decay: 0.05
adam_epsilon: 1.0e-8
max_gradient: 1
timers: true
count_levels: 3
validation_orders: 270
network: {heads: 1}
replay: {alpha: 0}
search: {states_per_update: 120, effort: 6, unusual_starts: 0.85}

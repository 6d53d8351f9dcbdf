# The general policy, from nothing, on generated factories. `--updates` scales the whole run.
version: 1
method: search
updates: 10000
stages: 5
batch: 96
learning_rate: 0.003
anneal: true
weight_decay: 0.05
adam_epsilon: 1.0e-8
max_gradient: 1
validation_orders: 100
network: {width: 48, hidden: 160, heads: 2}
search: {states_per_update: 80}

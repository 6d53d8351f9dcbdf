# EBQ-N with changes that helped on validation orders. docs/reproduction.md gives the trials.
extends: ebq-n
updates: 1500
stages: 12
batch: 96
learning_rate: 0.0015
anneal: true
count_levels: 3
smaller_orders: 0.2
validation_products: 10
q_learning: {squared_weights: false, skip_forced: true, stored_per_update: 400}

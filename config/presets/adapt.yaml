# Fits a general policy to one factory.
extends: general
updates: 600
stages: 3
learning_rate: 0.002
validation_orders: 6
search: {states_per_update: 12}

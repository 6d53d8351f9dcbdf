# The default method on a budget of about a minute, which is enough for a small factory.
extends: default
updates: 2000
validation_orders: 90
search: {states_per_update: 20, effort: 25}

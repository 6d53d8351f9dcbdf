"""The constants of the list's annealing, chosen on shops and projects that no figure reports.

A name that ends in PERCENT is a chance in 100.
"""

# Which node an edit is about. In half of the edits, it is drawn again until its order is late.
DRAWS_FOR_A_LATE_ORDER = 20

# Which edit it is. Each is considered only if those above it were not taken.
HASTEN_PERCENT = 25, 10  # its order no longer waits from this node on. With due dates, and without
MOVE_ORDER_PERCENT = 30
OTHER_MODE_PERCENT = 25
OTHER_TEAM_PERCENT = 10, 35  # with due dates, and without
# Otherwise the node passes up to so many others that share a resource with it.
MOST_PASSED = 6

FREE_MODE_PERCENT = 75  # of the edits of a mode that was set: it is left to the estimate again
FREE_MOVED_MODE_PERCENT = 20  # the same, for a node that moves
SORT_PERCENT = 10  # of the accepted edits, after which the list is sorted by start

# What counts as energy, besides tardiness or the finish.
FLOW_AS_TARDINESS = 0.002
TARDINESS_AS_FLOW = 20  # once all orders can be on time, they are finished sooner
MEAN_END_AS_FINISH = 1.5

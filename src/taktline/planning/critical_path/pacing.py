"""How the search on a plant spends its time. The values were chosen on generated shops.

A share is one of a decision's budget.
"""

# The rules.
RACE_SECONDS = 0.09  # that they get for a first plan, even if the budget is less
RACE_SHARE = 0.5  # of each later decision, until all have been played
NEAR_SHARE = 0.4  # if a replay takes more, the best rule is followed and no plan is searched
GLANCE_DECISIONS = 100  # that are then played at a time
SHUFFLES, SHUFFLE_SHARE = 20, 0.3  # replays with the guarded tasks in a random order

# Credit, in budgets. A search begins when it reaches a price, which doubles after a vain search.
FRESH_CREDIT = 3.0  # when the orders have changed
ON_TRACK_CREDIT = 0.03
OFF_TRACK_CREDIT = 0.2
MOST_PRICE = 8.0

# The window, in nodes. It grows with the root of the budget.
WINDOW_OF_A_SECOND = 4000
LEAST_WINDOW, MOST_WINDOW = 300, 8000

# A round cools from a hot heat to a cold one. A later round may begin less warm.
HEATS_FOR_TARDINESS = 2.5, 0.3
HEATS_FOR_FINISH = 0.25, 0.04
HEATS_WITH_TRIPS = 0.5, 0.07
LEAST_WARMTH = 0.5  # of the way from cold to hot
EDITS_OF_A_ROUND = 100  # times the square of the nodes
DOUBTFUL_ROUND_SHARE = 0.15  # at most, where the engine may time a plan otherwise than the graph
SHARE_AGAINST_TARDINESS = 0.85  # of a round. The rest shortens the finish
PATIENCE = 30  # vain rounds in a row
BATCHES, MOST_BATCH = 32, 4000  # the clock is read so often in a round, and after so many edits
EVENING_EDITS, MOST_EVENING_EDITS = 8, 2000  # for each node, and in all
EDITS_OF_A_PLAYOUT = 200  # where the budget is counted

# What is held back for handing a plan over.
SECONDS_A_NODE = 3e-6
SECONDS_A_MOVE = 2e-6
LEAST_MOVES = 2500  # that a choice lists, if the plan has them

# A floor that differs.
ASSUMED_REPAIR_SECONDS = 300  # of a machine that has stopped for an unknown time
WAIT_OVERRUN = 2  # a wait may last so many times as long as planned, and a mean step more

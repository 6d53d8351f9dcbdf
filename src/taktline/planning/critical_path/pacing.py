"""How the search on a plant spends its time. The values were chosen on generated shops.

A share is one of a decision's budget.
"""

SEARCH_SHARE = 0.97
NEAR_SHARE = 0.45  # if a replay of a plan takes more, the best rule is followed and none is kept
RULE_TO_PLAN = 3  # a replay of a rule takes about so many times as long

# The rules.
RACE_SECONDS = 0.09  # that they get for a first plan, even if the budget is less
FAR_SHARE = 0.5  # of each decision, until all have been played, where no plan is kept
GLANCE_DECISIONS = 100  # that the best is then played for at a time
GLANCE_SHARE = 0.08  # that is held back for it
POLICY_SHARE = 0.1  # for the opening that the policy plays. The best rule plays the rest
PLAYOUTS_OF_A_FORWARD_PASS = 1
SHUFFLES, SHUFFLE_SHARE = 20, 0.3  # replays with the guarded tasks in a random order

# If a decision has no time for so many replays, the search goes on over the next decisions.
FEWEST_REPLAYS, REPLAYS_OF_A_LONG_SEARCH = 10, 40

# Credit, in budgets. A search begins when it reaches a price, which doubles after a vain search.
FRESH_CREDIT = 3.0  # when the orders have changed
ON_TRACK_CREDIT = 0.03
OFF_TRACK_CREDIT = 0.2
MOST_PRICE = 8.0

# A search between decisions takes so long, and twice as long after a vain one.
IDLE_SECONDS, MOST_IDLE_SECONDS = 0.1, 3.2

# A quote searches for at most so many budgets, in turns of so many seconds.
QUOTE_BUDGETS, TURN_SECONDS = 10, 0.005

# The window, in nodes. It grows with the root of the budget.
WINDOW_OF_A_SECOND = 4000
LEAST_WINDOW, MOST_WINDOW = 300, 8000

# A round cools from a hot heat to a cold one. A later round may begin less warm.
HEATS_FOR_TARDINESS = 2.5, 0.3
HEATS_FOR_FINISH = 0.25, 0.04
HEATS_FOR_FLOW = 1.0, 0.1
HEATS_WITH_TRIPS = 0.5, 0.07
LEAST_WARMTH = 0.5  # of the way from cold to hot
EDITS_OF_A_ROUND = 100  # times the square of the nodes
EDITS_FOR_FULL_HEAT, HEAT_POWER = 1000, 0.4  # for each node. With fewer, a round begins cooler
LEAST_COOLING = 4
SECONDS_AN_EDIT, SECONDS_AN_EDITED_NODE = 3e-7, 1.5e-9
# Where the engine may time a plan otherwise than the graph, rounds shrink while it refuses them.
LEAST_ROUND_SHARE, MOST_ROUND_SHARE = 0.01, 0.5
SHARE_AGAINST_TARDINESS = 0.85  # of a round. The rest is for the finish or the flow
SHARE_FOR_FLOW = 0.04  # of a round, where the finish counts for more
PATIENCE = 30  # vain rounds in a row
BATCHES = 32  # the heat is lowered at least so often in a round
EVENING_EDITS, MOST_EVENING_EDITS = 8, 2000  # for each node, and in all
EDITS_OF_A_PLAYOUT, PLAYOUTS_OF_A_SLICE = 200, 15  # where the budget is counted

# What is held back for handing a plan over.
SECONDS_A_NODE = 3e-6
SECONDS_A_MOVE = 2e-6
TOLD_MOVES = 500  # of a plan, in which an agent's next task is looked for
LEAST_MOVES = 2500  # that a choice lists, if the plan has them

# A floor that differs.
ASSUMED_REPAIR_SECONDS = 300  # of a machine that should be back by now
WAIT_OVERRUN = 2  # a wait may last so many times as long as planned, and a mean step more

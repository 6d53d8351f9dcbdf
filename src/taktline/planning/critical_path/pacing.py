"""How the search on routes spends its time. The values were chosen on generated shops.

A *budget* is the time that one decision may take, and a *share* is a fraction of it. A *replay* is
one run of a plan or a rule in the engine, to the end of all orders.
"""

SEARCH_SHARE = 0.97  # a search stops here, which leaves time to answer
# If one replay of a plan needs more than this share, the plant is too large to keep a plan for.
# The planner then follows the best dispatching rule.
MOST_REPLAY_SHARE = 0.45
RULE_TO_PLAN = 3  # a replay of a rule takes about so many times as long as one of a plan
MOST_SLOWDOWN = 2  # one replay raises the estimate of the next by this factor at most

# A search begins by comparing the dispatching rules.

COMPARISON_SECONDS = 0.09  # the first plan gets this time for that, even if the budget is less
COMPARISON_SHARE = 0.5  # a plant that is too large for a plan spends this of each decision on it
RULE_DECISIONS = 100  # without a plan, the best rule is played ahead for so many decisions at once
GUIDED_DECISIONS = 10  # or the last plan, where a run's allowance has no time to repair that
RULE_SHARE = 0.08  # is held back for that
POLICY_SHARE = 0.1  # the trained policy plays an opening for this long, and the best rule the rest

# In a file that also has tasks with guards, those are searched next. They get the share that they
# have of the plan's moves, within these limits.

LEAST_TASK_SHARE, MOST_TASK_SHARE = 0.25, 0.9
REPLAYS_FOR_TASKS = 6  # they are searched only if a decision has time for so many replays

# Most decisions only hand out the plan's next move. Each adds a part of a budget to an account, and
# a search begins once the account has reached a threshold. The threshold is one budget at first.
# It doubles after each search that finds nothing better.

ACCRUED_ON_TRACK = 0.03  # by a decision at which the floor has done as planned
ACCRUED_OFF_TRACK = 0.2  # by one at which it has not
ACCRUED_BY_NEWS = 3.0  # the account is filled to this by a change of orders or a long outage
ACCRUED_BY_TASK = 1.0  # by the start of a task with a guard, whose search has no critical path
MOST_THRESHOLD = 8.0

# A search that has no time for FEWEST_REPLAYS in one decision gets a budget of its own, which is
# worth REPLAYS_OF_A_LONG_SEARCH. It then goes on over the next decisions.

FEWEST_REPLAYS = 10
REPLAYS_OF_A_LONG_SEARCH = 40

IDLE_SECONDS = 0.1  # of a search between decisions. It doubles after each that finds nothing better
MOST_IDLE_SECONDS = 3.2  # beyond this, no more of them begin until something changes
TRIALS_KEPT = 4  # the plans of the last so many what-ifs wait for their changes to be made
TRIAL_BUDGETS, TRIAL_SECONDS = 10, 1.5  # each side of a what-if searches for the less of these
TRIAL_WALL_SECONDS = 2.5  # and no longer than this by the clock, since someone waits for it
TURN_SECONDS = 0.005  # it lets other work go first after each turn of this length

# The graph holds only the first nodes of a long plan: its *window*. The window grows with the
# square root of the budget.

WINDOW_OF_A_SECOND = 4000  # nodes, for a budget of one second
LEAST_WINDOW, MOST_WINDOW = 300, 8000

# A *round* of annealing cools from the first temperature of a pair to the second. Temperatures are
# in mean lengths of a node.

TEMPERATURES_FOR_TARDINESS = 2.5, 0.3
TEMPERATURES_FOR_FINISH = 0.25, 0.04
TEMPERATURES_FOR_FLOW = 1.0, 0.1
TEMPERATURES_WITH_TRIPS = 0.5, 0.07  # for the finish, in a plant where parts are carried
LEAST_WARMTH = 0.5  # a later round begins at random between this part of the way up and the top
# A round with time for fewer edits of each node begins cooler, by this power of the ratio.
EDITS_TO_BEGIN_HOT, SHORT_ROUND_POWER = 1000, 0.4
LEAST_COOLING = 4  # every round ends at least so many times colder than it began
BATCHES = 32  # the temperature is lowered at least so often in a round

EDITS_OF_A_ROUND = 100  # the most, times the square of the number of nodes
# Where the graph leaves out a limit that the engine knows, the engine may refuse a round's result.
# A round's share is then halved, and it is doubled after a result that holds.
LEAST_ROUND_SHARE, MOST_ROUND_SHARE = 0.01, 0.5
SHARE_AGAINST_TARDINESS = 0.85  # of a round, if an order is late. The rest is for finish or flow
SHARE_FOR_FLOW = 0.04  # of a round, if no order has a due date
PATIENCE = 30  # the search ends after so many rounds in a row without a gain
# After a round, work is passed to less busy people: so many tries for each node, and in all.
BALANCING_EDITS, MOST_BALANCING_EDITS = 8, 2000

# The activity list, which takes the graph's place in plants with lots, teams, tools or waits.

LIST_WINDOW_OF_A_SECOND = 700  # nodes
LIST_WINDOWS = 400  # of each resource's hours. Beyond those it counts as always there
LIST_TEMPERATURES = (1.5, 0.03), (0.3, 0.03)  # with due dates, and without
JUDGING_SHARE = 0.15  # of the end of a round goes to the engine's replays
PATIENCE_WITH_LISTS = 10
LIST_EDITS_OF_A_PLAYOUT = 20

# Rough costs, by which the search foresees how much fits into its time.

SECONDS_AN_EDIT, SECONDS_AN_EDITED_NODE = 3e-7, 1.5e-9  # the second for each node of the graph
SECONDS_A_NODE = 3e-6  # to turn the graph into a plan
SECONDS_A_MOVE = 2e-6  # to list a plan's moves in an answer

# A budget that is given in playouts counts other work at these rates.

EDITS_OF_A_PLAYOUT = 200
PLAYOUTS_OF_A_SLICE = 15  # between two looks at the budget

ANNOUNCED_MOVES = 500  # an agent with one of a plan's first so many moves knows its next task
LEAST_MOVES = 2500  # an answer lists at least so many moves, if the plan has them

ASSUMED_REPAIR_SECONDS = 300  # a machine that should be back by now is expected after this time
WAIT_OVERRUN = 2  # a wait may last so many times as long as planned, and a mean step more

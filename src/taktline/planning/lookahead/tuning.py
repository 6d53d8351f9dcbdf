"""Every number that steers the search. None of them decides whether a plan is valid.

They were chosen by trial, on starts drawn at random. `benchmarks/planners.py` and
`benchmarks/jobshop.py` show what a change does. A name that ends in PERCENT is a chance in 100.
"""

# Limits

MAX_MOVES = 8192  # in a plan. A longer order gets a finish that is scaled up from these
IDLE_MOVES = 64  # in a row that change nothing, after which a plan counts as going nowhere
MAX_WAITS = 10_000  # in a row; a machine that cycles for ever must not keep a playout waiting
MAX_RIVALS = 32  # of one task, since a playout looks through them at each unplanned choice

# The cost of a plan. It is a whole number, so a tick is cut into parts.

TICK_COST = 1000  # of each tick until the finish
# Many plans finish in the same tick. These two favour the ones with room to improve.
MEAN_START_COST = TICK_COST // 2  # of each tick of the moves' mean start
WORK_PER_AGENT_COST = TICK_COST  # of each tick of work, shared out over the crew
UNEVEN_COST = TICK_COST // 20  # of each tick of the standard deviation of the people's work
# What it costs to change one person's next task, in mean gaps between two moves.
PROMISE_WORTH = 0.3
HOPELESS = 1 << 61  # of a plan that strands the order: more than any other can cost
STRANDED_PRODUCT_WORTH = 1 << 32  # taken off HOPELESS for each product made

# The temperature is the loss that is accepted one time in three, in mean gaps between two moves.

HOT = 0.15  # as a decision begins
COLD = 0.03  # as it ends; the temperature falls geometrically in between

# Where edits are tried

TRIES_PER_MOVE = 2  # before the cursor moves on, so that it sweeps a plan many times
WAIT_TRIED_PERCENT = 30  # of the points where the plan waits get one try, and the rest none
LAST_MOVES_BLAMED = 6  # a stranded plan's last few moves all get a try, and earlier ones ever fewer

# Which edits are tried

# PROMOTE, DEMOTE, DELAY, SWITCH, RECREW, DROP, RERANK and SCATTER. They add up to 100. Most go to
# which task comes next, and few to dropping one, which seldom leaves an order that can finish.
EDIT_PERCENTS = (28, 12, 8, 22, 9, 2, 10, 9)
FURTHER_EDIT_PERCENT = 40  # another edit follows, since a gain often needs two
EXTRA_MOVE_PERCENT = 20  # PROMOTE adds a move, though it could bring the task's next one forward
DEMOTE_STOP_PERCENT = 70  # DEMOTE stops at each move that it passes, so most pass only one
SWITCH_ALL_PERCENT = 30  # SWITCH also swaps the two tasks' later moves, for stations taking turns
DELAYS_PER_SPAN = 5  # DELAY waits for at most one part in so many of the time that is left
MOST_RERANKED = 4  # tasks that RERANK moves at once
RANK_GAP = 1024  # between the first ranks of two tasks, so that a new rank seldom ties
NOISE_STEP_PERCENT = 4  # SCATTER makes at least this share of the choices at random,
MOST_NOISE_STEPS = 30  # and at most so many times that, which is all of them
RANDOM_CHOICES_PER_OVERRULE = 4  # one random choice in so many starts a task that is held back

# How a playout follows its guide. No one way fits every edit, so each playout draws its own.

STRICT_PERCENT = 45  # every agent keeps its order of moves
IMPATIENT_PERCENT = 45  # one kind of waiting is let go; drawn for each of the two kinds
SLACKS_PER_SPAN = 15  # an agent waits for a late move at most one part in so many of the time left

# Kicks force another opening on a search that has stalled.

MIN_STALE_PLAYOUTS = 64  # before a kick, on top of one for each pair of moves in the plan
KICK_TRIES = 12  # to find a different opening that does not strand the order
KICK_PROMOTE_PERCENT = 70  # of those are PROMOTE, the edit that is sure to change the opening

# How a decision's budget is spent. A share is a fraction of one budget.

REPAIRS = 4  # playouts along a kept plan that has stopped fitting, each in a style drawn anew
POLICY_SHARE = 0.4  # the trained policy's suggestion is cut off at this share
PROBE_SHARE = 0.5  # up to this share, each legal task gets one playout that begins with it
DOUBT_SHARE = 0.6  # with no way to finish by this share, the search counts on absent agents
ASSUMED_ABSENCE_SECONDS = 300  # it then expects them back after this time
LEAST_SHARE = 0.03  # for a plan that is on track and well searched, and for each further wait
# The search stops some time after its last gain. That is one budget for a plan of PATIENT_LENGTH
# moves, grows with the square of the length, and is at most MOST_PATIENCE budgets.
PATIENT_LENGTH = 10
MOST_PATIENCE = 8.0
FADE = 0.9  # early moves shape the whole order, so each gets this share of what the one before got
FIRST_PLAYOUTS = 100  # a new or repaired plan gets these, however short it is

# A run of waits is given up once it has lasted WAIT_OVERRUN times as long as planned. Short waits
# would hit that at once, so WAIT_GRACE_MOVES mean gaps between two moves come on top.

WAIT_OVERRUN = 2
WAIT_GRACE_MOVES = 4

"""The constants of the annealing's kernels. They were chosen on generated shops.

A name that ends in PERCENT is a chance in 100, unless it says of what.
"""

# Which node an edit is about.
ANY_NODE_PERCENT = 25  # any node, since moving it can make room. Otherwise a critical one
TRACE_EVERY = 48  # edits, after which the critical path is traced anew
TRACE_AFTER_NEUTRAL = 12  # an accepted edit counts as so many more edits towards that
TRACE_AFTER_CHANGE = 24  # or so many, if it changed the score

# Which edit it is.
STEP_FOR_TRIP_PERCENT = 40  # a trip's edit goes to the operation at one of its ends
STATION_FOR_AGENT_PERCENT = 30  # an operation that waits for its person tries its station
SHARE_PERCENT = 30  # it joins a batch or a load, where there can be one
OTHER_MODE_PERCENT = 60
TRADE_STATIONS_PERCENT = 20  # of those, another node gives up its place in exchange
TRADE_REACH = 2  # that node is at most so many places away in time, on the other station
THIRD_STATION_PERCENT = 30  # that one goes elsewhere, and not to the station that was left
LOOSE_TRIPS_PERCENT = 25  # an operation is placed first, and its trips then find new places
TRADE_AGENTS_PERCENT = 50
TRADE_TO_THE_END_PERCENT = 10  # of those, two agents swap all their remaining work
LONGEST_TRADE = 3  # the others swap at most so many nodes

# Where the node goes.
AGENTS_TRIED = 2  # for a node, besides the one that it has
QUICKEST_AGENTS_PERCENT = 50  # they are the quickest, and not any
FARTHEST_JUMP = 40  # a node passes at most so many others on its resource
SLACK_WORTH = 256  # of a tick by which a place keeps its path below the finish, out of 1024
NOISE_PERCENT_OF_TEMPERATURE = 250

# What counts as energy, besides tardiness and the finish.
WORK_PERCENT_OF_FINISH = 130  # a tick more on every resource, against a tick of the finish
LOAD_POWER = 4  # a resource's price grows with this power of its load
PRICE_STEP_PERCENT = 8  # of the way to that price, in each batch of edits
FINISH_PERCENT_OF_TARDINESS = 5  # while it works against tardiness
TARDINESS_PERCENT_OF_FINISH = 300  # and while it shortens the finish
TARDINESS_PERCENT_OF_FLOW = 300  # and while it shortens the flow

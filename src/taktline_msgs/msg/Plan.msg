# What the planner expects of the open orders. Each message replaces the last.

int64 order_id          # of FactoryState.order, or 0 if none is under way
int64 tick              # at which it was made
int64 predicted_finish  # of that order, as a tick; -1 if no way to finish was found
Span[] spans            # the nearest part of the plan
string why              # that order is late or has no finish, as a sentence; otherwise empty

int64 revision            # of the state that it was made from
OrderPrediction[] orders  # every open order
WorkList[] work_lists

# What the planner expects of a plant's open orders. Each message replaces the last.

int64 revision  # of the state that it was made from
int64 tick
OrderPrediction[] orders
WorkList[] work_lists
OrderSpan[] spans  # the nearest part of the plan

# The plan of every open order to its end. It is large, so it is only sent when asked for.

string factory
int64 tick         # at which it was made
int64 tick_ns
int64 began_at_ns  # the date of tick 0, as Unix time
string zone
Order[] orders
OrderPrediction[] predictions
DispatchList[] lists
DayLoad[] loads
Shortfall[] shortfalls

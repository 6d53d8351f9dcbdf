# One order in a what-if. Times are ticks.

string order   # its name
bool is_new    # it is one of the changes, so only `changed` says anything
bool has_due
int64 due
float64 weight

OrderPrediction as_is      # by the live plan
OrderPrediction replanned  # with no change, after as much search as `changed` has had
OrderPrediction changed

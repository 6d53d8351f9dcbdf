# What one more order would do to an open one. Times are ticks.

int64 order_id
string order    # the order's name
int64 by        # how much later it would be done
int64 finish
int64 late_by   # against its due date, with the delay

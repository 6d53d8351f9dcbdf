# When the planner expects an order to be done. Times are ticks.

int64 order_id
int64 finish        # -1 if no way to finish was found
int64 likely_from   # the range that holds four finishes in five; both -1 if it is not known
int64 likely_until
int64 late_by       # 0 if it is on time, or has no due date
string cause        # the kind of thing that holds it, such as machine, skill, material or shift
string held_by      # that thing's name
string why          # this as a sentence. All three may be empty

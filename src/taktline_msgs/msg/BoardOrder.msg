# An order of a plant. Times are the plant's ticks.

int64 id            # as in Order, so ManageOrder takes it
string key
string name
string status       # as in Order. It is queued until its first part begins
OrderItem[] items
int64 release
bool has_due
int64 due           # below 0 if it was due before the plant's tick 0
float64 weight
float64 progress    # the share of its work that is done, 0 to 1
int64 ended_at      # -1 while it is open
Shortage[] lacks

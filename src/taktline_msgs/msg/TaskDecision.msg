# The planner's answer to a state.

int64 revision         # of that state
string planner
string task            # empty waits
string[] agents        # empty leaves the choice to the allocator
string[] alternatives  # every legal task
float64[] values       # one for each alternative, higher is better; empty if the planner has none
float32 milliseconds   # spent on it

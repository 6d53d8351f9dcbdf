# The planner's answer to a state.

int64 revision         # of that state
string planner
string task            # empty waits
string[] agents        # empty leaves the choice to the allocator
string[] alternatives  # every legal task, those that have a value first
float64[] values       # of the first alternatives; higher is better
float32 milliseconds   # spent on it

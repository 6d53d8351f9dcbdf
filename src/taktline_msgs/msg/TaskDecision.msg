# The planner's answer to a state.

string FINISH=finish  # a value is minus the ticks until all is done, if that task starts now
string START=start    # minus the ticks until the plan starts that task
string SCORE=score    # what the policy makes of it
string RANK=rank      # minus its place in a rule's order

int64 revision         # of that state
string planner
string task            # empty waits
string[] agents        # empty leaves the choice to the allocator
string[] alternatives  # every legal task, and the first of the route work; valued ones first
float64[] values       # of the first alternatives; higher is better
string basis           # what those mean; empty if there are none
float32 milliseconds   # spent on it

# A decision with its agents. The aggregator checks it again before it takes effect.

TaskDecision decision
string[] agents      # one for each entry of the task's `needs`
string[] candidates  # every agent that could have been chosen
int64[] distances    # for each candidate, ticks by route
string[] origins     # for each candidate, the area that this was measured from
string[] goals       # and the area that it was measured to
string chosen_by     # planner, or the allocator's rule, such as sap

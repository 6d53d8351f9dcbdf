# A bar of a Gantt chart.

string actor
string job
string doing  # move, pick_up, put_down, work, wait, parked, out or down
int64 start   # tick
int64 end

# A bar of a Gantt chart.

string actor
string job
string doing  # move, pick_up, put_down, setup, work, wait, parked, out or down
int64 start   # tick
int64 end
int64 order_id  # 0 if the work belongs to no order
string order    # its name
string product  # these two are empty unless the work is a step of a route
string step
int32 quantity  # the pieces that it works on or moves
string[] team   # all the people, robots and tools of its job

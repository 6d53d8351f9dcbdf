# A row of a station's work list.

int64 order_id
string order  # the order's name
string product
string part   # empty if it has not begun
string step
string agent  # empty if it needs nobody
int64 start   # tick
int64 end
int32 quantity 1
int64 setup    # the ticks of setup that it needs first
string[] team  # all its people, robots and tools

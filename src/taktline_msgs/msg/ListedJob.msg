# A row of a dispatch list: all the pieces of a step that are worked there in one go. Times are ticks.

int64 order_id
string order    # the order's name
string product
string step     # or the task, or the machine's operation
int64 quantity  # 0 for work that names no pieces
int64 setup
int64 work      # without the setup, and without breaks
int64 start
int64 end
string place    # the machine or the area
string[] team   # the other people, robots and tools

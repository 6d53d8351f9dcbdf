# A bar of a plant's Gantt chart. It is a Span that knows its order.

string actor
string job
string doing
int64 start     # tick
int64 end
int64 order_id  # of its first part; 0 if it has none
string order
string product
string step

# A part that a command is for. A batch or a trip has one of these for each of its parts.

string command_id
string part
int64 order_id
string order  # the order's name
string product
string step

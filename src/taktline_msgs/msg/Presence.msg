# One copy of a node says that it is there, so that a second copy refuses to run.

string id        # random, and new at each start
string host
int64 pid
bool running     # false while it only listens for another copy
float64 seconds  # that it has run, on a steady clock
string[] outranks  # ids of running copies that must end

# Whether a person or a machine that works shifts is in one now. A break counts as off shift.

string actor
bool on_shift
int64 until  # the tick at which that changes; -1 if none is known

# The working hours of a person or a machine that has a shift or a dated absence.
# Times are ticks; -1 is not known.

string actor
bool on_shift   # false in a break too
int64 until     # when its present stretch of work ends; -1 while it is off
int64 back_at   # when its next stretch begins
bool is_break   # the pause that it is in, or that comes next, is a break and not the shift's end
string absence  # the reason of the dated absence that it is in, or "away". Otherwise empty

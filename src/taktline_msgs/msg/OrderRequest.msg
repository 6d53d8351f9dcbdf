# An order, as someone asks for it.
# A time is a date such as "2026-12-24 14:00", in the factory's zone unless it has an offset,
# or a duration from now such as "90 min", or a bare number of ticks from now.

string name        # empty names it after its id
string key         # a second request with the same key is the same order
OrderItem[] items
string release     # nothing of it begins earlier; empty is now
string due         # empty is no due date
float64 weight     # of its lateness; 0 stands for 1

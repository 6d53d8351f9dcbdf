# The orders, parts and stock. Each message replaces the last.

int64 revision          # of the FactoryState that it goes with
int64 tick
int64 tick_ns
int64 began_at_ns       # the date of tick 0, as Unix time. On simulated time it is the calendar's
string zone             # the factory's time zone, such as Europe/Berlin
string factory_file     # on the aggregator's host

Order[] orders     # every open order, and the last few that have ended, by id
Part[] parts
StockLevel[] stocks
StockEntry[] entries    # the last few, oldest first
Attendance[] attendance
Fact[] facts            # those that are not over, by date
ListedPin[] pins        # in the order of the queues

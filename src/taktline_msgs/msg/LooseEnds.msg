# What the stack waits for a person to settle. Each message replaces the last.

int64 revision              # of the FactoryState that it goes with
StrandedCarrier[] carriers
int64 order_id              # the last that left something
Leftover[] leftovers        # ManageOrder's "clear" empties this
Problem[] problems          # oldest first
Command[] off_shift         # work that is open although its person's shift has ended
bool blocking               # no order begins until the leftovers and stranded carriers are seen to

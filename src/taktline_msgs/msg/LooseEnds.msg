# What the stack waits for a person to settle. Each message replaces the last.

int64 revision              # of the FactoryState that it goes with
StrandedCarrier[] carriers
int64 order_id              # whose leftovers these are
Leftover[] leftovers        # no order begins until ManageOrder's "clear" has emptied this
Problem[] problems          # oldest first
Command[] off_shift         # work that is open although its person's shift has ended

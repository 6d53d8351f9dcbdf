# What the stack waits for a person to settle. Each message replaces the last.

int64 revision              # of the FactoryState that it goes with
StrandedCarrier[] carriers
int64 order_id              # whose leftovers these are
Leftover[] leftovers        # no order begins until ManageOrder's "clear" has emptied this

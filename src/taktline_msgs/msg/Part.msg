# A part that is on the floor: one piece, or a lot. A string that does not apply is empty.

string name
int64 order_id
string order    # the order's name
string product
string step     # the one that it is in, or waits for
string stage    # what is happening to it, in a word, such as ready, running, paused or away.
                # It is outgoing until someone books it out for its outside step
string area
string station  # the machine or the bench that it is at, or is bound for
string verdict  # scrap or rework, if it has been rejected and its job has not yet ended
int32 quantity 1   # its pieces
int32 passed       # of those, how many are through `step`
int64 ready_at -1  # the tick until which it must wait, or at which it is due back; -1 for none
int64 deadline -1  # the tick by which `step` must begin; -1 for none
string[] tools     # that it holds
string supplier    # who does `step`, if that is an outside step

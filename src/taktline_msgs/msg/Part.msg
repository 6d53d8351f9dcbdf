# A part that is on the floor. A string that does not apply is empty.

string name
int64 order_id
string order    # the order's name
string product
string step     # the one that it is in, or waits for
string stage    # what is happening to it, in a word
string area
string station  # the machine or the bench that it is at, or is bound for
string verdict  # scrap or rework, if it has been rejected and its job has not yet ended

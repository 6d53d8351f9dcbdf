# Something that an order left on the floor.

string name  # of the stock, flag, task or machine
int64 count  # of a stock's parts; otherwise 0
string area  # empty if the factory file does not say
string say   # all this in plain words
string order # the name of the order that left it

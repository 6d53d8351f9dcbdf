# What some changes would do to the open orders.

int64 tick              # at which it was made
string[] changes        # each as a sentence
ComparedOrder[] orders
Changes to_enter        # the facts and orders that adopt it, with fixed dates and with keys
string[] to_edit        # how to bring about the rest, as sentences

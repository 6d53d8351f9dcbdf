# A delivery, a count or a reject.

string DELIVERY=delivery  # `count` more of `stock` have come
string COUNT=count        # someone has counted `count` of `stock`
string REJECT=reject      # `part` is bad
string SCRAP=scrap
string REWORK=rework

string kind
string key      # a second entry with the same key is the same entry
string stock
int64 count     # of a reject: so many of the lot's pieces; 0 is all
string part
string outcome  # of a reject: scrap, rework, or empty for what its step's `rejects` says
string by       # who enters it
string note

# The aggregator fills these in.
int64 id        # from 1
int64 tick
int64 at_ns     # the date, as Unix time
int64 before    # the stock's count
int64 after
int64 order_id  # of the rejected part
string product
string step
float64 amount_before  # as `before` and `after`, with decimals
float64 amount_after

# The sender may give these.
float64 amount  # in place of `count`, with decimals
string unit     # any that converts; empty for the stock's own. The answer is in the stock's

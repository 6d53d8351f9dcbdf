# Material that is not there for an order.

string stock
float64 amount
string unit      # empty for pieces
int64 order_id
string order     # the order's name
int64 needed_at  # the tick at which it would be taken if nothing were short; -1 if unknown
int64 comes_at   # the tick of the delivery that covers it; -1 if none is promised

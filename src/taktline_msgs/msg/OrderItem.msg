# So many of one product, in an order.

string product
int32 quantity
int32 done  # ignored in a request

# So many of one product, in an order.

string product  # in a request, empty stands for the file's mix, and then 0 for its usual number
int32 quantity
int32 done  # ignored in a request

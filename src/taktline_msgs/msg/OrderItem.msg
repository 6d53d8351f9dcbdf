# So many of one product, in an order.

string product  # in a request, empty stands for the file's mix, and then 0 for its usual number
int32 quantity
int32 done  # ignored in a request

# Work in progress, as it was when the order was submitted.
string step   # the step that the pieces have reached; empty if none has begun, or for finished pieces
int32 passed  # so many have passed that step. With no step, so many are finished

# What is to be different in a what-if. All of it is tried together.

FactRequest[] facts    # overtime with no `subject` is everyone's
OrderRequest[] orders
string[] more          # one more agent like each of these: its name, or its type
bool sets_pins         # so that an empty `pins` can mean that all are removed
Pin[] pins             # if there are any, they replace all the present ones

# A pin whose job is still to be done.

Pin pin
string order     # the order's name
string standing  # waiting, begun or impossible
string why       # it is impossible

# What the planner expects of the rest of an order.

int64 order_id
int64 tick              # at which it was made
int64 predicted_finish  # tick; -1 if no way to finish was found
Span[] spans            # the nearest part, for a long order
string why              # there is no finish, as a sentence; otherwise empty

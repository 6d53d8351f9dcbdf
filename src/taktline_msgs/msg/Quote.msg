# When an order would be done if it were submitted now, and what it would delay.

int64 tick                  # at which it was made
OrderPrediction prediction  # its order_id is 0
Delay[] delays

# Where some agents are, in the map frame. The arrays have one length. Batch them where you can.

builtin_interfaces/Time stamp  # zero is now
string[] agents
float64[] x
float64[] y
float64[] yaw

# A zone of the floor that is closed to robots.

string name
float64[] x     # its corners, in the map frame
float64[] y
int64 since_ns  # dates, as Unix time
int64 until_ns  # when it opens by itself; 0 for never
string by
bool is_door    # it is the doorway of the door of this name, which has failed

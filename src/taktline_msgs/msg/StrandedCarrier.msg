# A carrier whose holder went out of service. Nobody is sent for it.

string name
string holder        # who had it, or was picking it up
bool on_hitch        # false if its place is unknown
float64[] last_pose  # x and y of the holder in the map frame; empty if it is not tracked
string nearest_area  # of `areas`, the one to take it to
string[] areas       # where it can be picked up

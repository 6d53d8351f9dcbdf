# The route ahead of one robot, and what holds it up.

string TASK=task
string CHARGE=charge
string MAKE_WAY=make_way
string ERRAND=errand
string LEAVE=leave              # a closed zone
string STAND_CLEAR=stand_clear

string robot
string purpose    # empty when it has no route
float32[] x       # the route from the robot on, in the map frame
float32[] y
uint32 released   # how many of those points it may drive now
string waits_for  # the robot that holds it up, or empty
string why        # a short sentence for people, or empty

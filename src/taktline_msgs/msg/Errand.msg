# Where a person has sent an idle robot. It stands for as long as the robot has the hold `errand`,
# which the robot's driver lifts when it is there.

string id       # never used again
string robot
float64[] pose  # x, y and perhaps a yaw, in the map frame. Empty sends it to charge
string by

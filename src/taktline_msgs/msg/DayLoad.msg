# The ticks of one resource on one day of the factory's calendar.

string resource
string kind     # machine, person, robot or tool
string day      # such as 2027-03-01
int64 capacity
int64 load      # with the setups
int64 setup

# The robots' routes, and who waits for whom. The bridge sends it a few times a second.

builtin_interfaces/Time stamp
RobotRoute[] routes
DoorState[] doors

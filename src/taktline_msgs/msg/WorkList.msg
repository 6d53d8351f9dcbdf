# The coming work of a machine, or of an area's benches, first first.

string station
PlannedStep[] steps

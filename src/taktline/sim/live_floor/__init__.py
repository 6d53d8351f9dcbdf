"""A stand-in for the world: a clock, robots that behave like Nav2, workers and machines."""

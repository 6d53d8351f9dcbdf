"""The route graph between a factory's areas, which gives the travel times."""

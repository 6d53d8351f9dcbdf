"""Occupancy maps, Hybrid A* with Reeds-Shepp curves, and the route graph between areas."""

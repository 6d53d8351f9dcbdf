"""Simulated floors: one in this process, and one that stands in for the world under ROS."""

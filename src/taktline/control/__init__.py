"""Runs a live floor, free of ROS: the aggregator, its journal, and the planner's side."""

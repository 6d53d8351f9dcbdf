"""The logic of the planner and allocator nodes."""

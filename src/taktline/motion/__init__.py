"""Where bodies can go: maps, Hybrid A* paths, and the traffic control of robots."""

"""A robot's ROS interfaces, from the bridge's side and from the simulated floor's."""

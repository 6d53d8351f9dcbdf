"""The logic of a live floor, free of ROS. Only modules that need the engine import it."""

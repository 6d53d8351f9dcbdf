"""Launch actions that start a simulator and one Nav2 for each robot."""

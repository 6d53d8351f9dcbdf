"""The worker page and the supervisor page, with their server. It is free of ROS."""

"""The Isaac Sim bridge's logic, without ROS, and the USD stage that it expects."""

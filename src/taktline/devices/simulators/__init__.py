"""The worlds of Gazebo and Isaac Sim, and the logic of their bridge, without ROS."""

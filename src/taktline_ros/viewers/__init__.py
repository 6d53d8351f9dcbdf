"""The ROS interfaces of rviz and Isaac Sim."""

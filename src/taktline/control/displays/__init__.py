"""What the pages, rviz and Isaac Sim all draw."""

# The corridor between the two rooms has a slow door.
version: 2
extends: corridor.yaml
doors:
  hall_door: {posts: [[13.0, 4.4], [13.0, 5.6]], opens_in: 8 s}

"""What a factory's own policy sees of a state."""

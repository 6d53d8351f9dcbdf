"""What never changes: the robots' shapes, their lanes, and where they may stand."""

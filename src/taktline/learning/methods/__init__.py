"""The training methods, and the rewards and buffers that they share."""

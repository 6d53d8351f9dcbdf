"""EBQ: observations, the network, replay buffers, trainers and a Gymnasium environment."""

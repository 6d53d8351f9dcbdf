"""From a factory file to the model that the engine runs, and to its first state."""

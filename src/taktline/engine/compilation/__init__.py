"""From a factory file to the model that the engine runs."""

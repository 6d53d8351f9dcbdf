"""Makes a factory file from a plant's tables."""

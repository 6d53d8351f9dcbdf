"""Reshapes frePPLe's network of operations into the ordinary tables."""

"""Reads a state by name, and changes nothing in it."""

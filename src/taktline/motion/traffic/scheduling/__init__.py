"""Paths in space and time, and the order in which robots pass each place."""

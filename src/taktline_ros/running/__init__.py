"""Starts the nodes as child processes, for the demo and the tests."""

"""Runs orders in process, one or many."""

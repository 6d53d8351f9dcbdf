"""Runs a trained policy. `learning` makes one, and nothing here imports it.

A factory's own policy reads an `observation` and fits one structure of factory. The `general`
policy reads a description of each choice, and fits every factory.
"""

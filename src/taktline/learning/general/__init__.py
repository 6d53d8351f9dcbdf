"""Trains the general policy on generated factories, or adapts it to one of the user's."""

"""Hybrid A* with Reeds-Shepp curves."""

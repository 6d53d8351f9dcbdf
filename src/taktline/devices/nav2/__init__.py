"""Drives robots through Nav2: paths and goals, and its docking server."""

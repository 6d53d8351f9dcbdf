"""Robots that behave like Nav2's, and what can go wrong with them."""

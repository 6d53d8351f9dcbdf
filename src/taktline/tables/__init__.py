"""Reads the CSV and Excel tables in which plants keep their orders, routings and people."""

"""Turns the linked records of an ERP system into ordinary tables."""

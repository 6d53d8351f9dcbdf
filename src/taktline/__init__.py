"""Taktline tells the people and mobile robots of a factory what to do next."""

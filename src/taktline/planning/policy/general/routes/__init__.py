"""How the general policy sees work on routes."""

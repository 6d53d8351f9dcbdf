"""How the general policy sees tasks with guards."""

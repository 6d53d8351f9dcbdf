"""Public instances with rich constraints: how to read one, state it, and check a plan of it."""

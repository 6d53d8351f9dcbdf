"""Public job-shop instances: how to read one, plan it, and check a schedule of it."""

"""Metal shops as an ERP exports them: how to make one, read it, and check a plan of it."""

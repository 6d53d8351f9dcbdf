"""The kernels for routes: which part may go to which station, and what becomes of it."""

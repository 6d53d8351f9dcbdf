"""The route graph between areas: building, storing and exporting it."""

"""Looks at a running site for `taktline doctor`. It sends no goal and no event."""

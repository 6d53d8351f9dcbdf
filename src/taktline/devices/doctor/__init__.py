"""Judges what `taktline doctor` saw of a running site, and gives the fix for each finding."""

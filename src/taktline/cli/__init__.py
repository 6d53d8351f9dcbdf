"""The `taktline` command."""

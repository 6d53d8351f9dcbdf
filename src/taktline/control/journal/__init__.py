"""The journal, and reading orders back from it."""

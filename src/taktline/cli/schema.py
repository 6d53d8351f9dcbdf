"""`taktline schema`: the factory format, for editors."""

from __future__ import annotations


def command() -> None:
    """Print the JSON Schema of factory files."""
    from taktline.factory.json_schema import json_schema_text

    print(json_schema_text(), end="")

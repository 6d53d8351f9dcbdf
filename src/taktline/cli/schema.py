"""`taktline schema`: the factory format, for editors."""

from __future__ import annotations

import json


def command() -> None:
    """Print the JSON Schema of factory files."""
    from taktline.factory import Factory

    schema = Factory.model_json_schema()
    # A file that extends another inherits the keys that it leaves out.
    required = schema.pop("required")
    schema |= {"if": {"required": ["extends"]}, "else": {"required": required}}
    header = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    print(json.dumps(header | schema, indent=1))

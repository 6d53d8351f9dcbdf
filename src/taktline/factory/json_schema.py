"""The JSON Schema of the factory format, for editors."""

from __future__ import annotations

import json

from taktline.factory.schema import Factory


def json_schema_text() -> str:
    schema = Factory.model_json_schema()
    # A file that extends another inherits the keys that it leaves out.
    required = schema.pop("required")
    schema |= {"if": {"required": ["extends"]}, "else": {"required": required}}
    header = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(header | schema, indent=1) + "\n"

"""Checks what the bridge sends against the standard's own schemas, which clones do not have."""

import json
from functools import cache
from pathlib import Path

from jsonschema import Draft202012Validator

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "vda5050" / "2.1.0"


@cache
def _validator(name):
    return Draft202012Validator(json.loads((FOLDER / f"{name}.schema").read_text()))


def check_messages(sent):
    """Takes pairs of a topic and a payload. Returns how many it could check."""
    for topic, payload in sent if FOLDER.is_dir() else ():
        _validator(topic.rpartition("/")[2]).validate(json.loads(payload))
    return len(sent) * FOLDER.is_dir()

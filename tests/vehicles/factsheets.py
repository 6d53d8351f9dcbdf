"""Writes factsheets, and holds messages against them as their vehicle would."""

import json
import math

ALWAYS = ("factsheetRequest", "cancelOrder", "startPause", "stopPause")
BODY = (
    "speedMin",
    "speedMax",
    "accelerationMax",
    "decelerationMax",
    "heightMax",
    "width",
    "length",
)
MANDATORY = {"nodeId", "edgeId", "startNodeId", "endNodeId", "sequenceId", "released", "actions"}


def factsheet(strings=(), arrays=(), interval=0, options=(), required=(), actions=(), **body):
    """`actions` has the parameters of each. One that ends in ! is not optional."""
    supports = dict.fromkeys(options, "SUPPORTED") | dict.fromkeys(required, "REQUIRED")
    return {
        "physicalParameters": dict.fromkeys(BODY, 0) | body,
        "protocolLimits": {
            "maxStringLens": dict(strings),
            "maxArrayLens": dict(arrays),
            "timing": {"minOrderInterval": interval, "minStateInterval": 0},
        },
        "protocolFeatures": {
            "optionalParameters": [
                {"parameter": f"order.{name}", "support": own} for name, own in supports.items()
            ],
            "agvActions": [
                {
                    "actionType": kind,
                    "actionScopes": ["NODE" if kind in ("pick", "drop", "beep") else "INSTANT"],
                    "actionParameters": [
                        {"key": key.rstrip("!"), "isOptional": key[-1] != "!"} for key in keys
                    ],
                }
                for kind, keys in dict(actions).items()
            ],
        },
    }


def most(sheet, array):
    return sheet.get("protocolLimits", {}).get("maxArrayLens", {}).get(array) or math.inf


def check_message(sheet, name, message):
    strings, features = sheet["protocolLimits"]["maxStringLens"], sheet["protocolFeatures"]
    assert len(json.dumps(message, separators=(",", ":"))) <= strings.get("msgLen", math.inf)
    nodes, edges = message.get("nodes", []), message.get("edges", [])
    assert len(nodes) <= most(sheet, "order.nodes") and len(edges) <= most(sheet, "order.edges")
    actions = [action for part in (message, *nodes, *edges) for action in part.get("actions", ())]
    for part in (message, *nodes, *edges, *actions):
        for given in (part[k] for k in ("orderId", "nodeId", "edgeId", "actionId") if k in part):
            assert len(given) <= strings.get("idLen", math.inf)
            assert given.isdecimal() or not strings.get("idNumericalOnly")
    offered = {own["actionType"]: own["actionParameters"] for own in features["agvActions"]}
    for action in (own for own in actions if offered and own["actionType"] not in ALWAYS):
        keys = {own["key"] for own in offered[action["actionType"]]}
        assert {own["key"] for own in action.get("actionParameters", ())} <= keys
    options = {own["parameter"]: own["support"] for own in features["optionalParameters"]}
    for kind, parts in (("nodes", nodes), ("edges", edges)) if options else ():
        for part in parts:
            inner = part.get("nodePosition", {}).keys() - {"x", "y", "mapId"}
            keys = [*(part.keys() - MANDATORY), *(f"nodePosition.{key}" for key in inner)]
            sent = {f"order.{kind}.{key}" for key in keys}
            required = {k for k, v in options.items() if v == "REQUIRED" and f".{kind}." in k}
            assert required <= sent <= options.keys()

"""What a vehicle says that it can take. A limit of 0, or an empty list, says nothing."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import Any

from pydantic import ConfigDict, Field

from taktline.devices.vda5050.ids import FEWEST_DIGITS
from taktline.motion.traffic.floor.lif import JsonPart

Json = dict[str, Any]

_LONGEST_NAME = 100  # of our ids, as names
_MOST_DIGITS, _SAFE_DIGITS = 18, 9  # what fits in 64 bits, and in 32
_EDGE_FIELDS = (
    "maxSpeed", "maxHeight", "minHeight", "maxRotationSpeed", "orientation", "rotationAllowed"
)  # fmt: skip


class UnfitError(Exception):
    """The vehicle cannot take what it must be told. The text goes on from "its factsheet"."""

    @property
    def why(self) -> str:
        return f"its factsheet {self}"


class _Part(JsonPart):
    model_config = ConfigDict(frozen=True)


class Body(_Part):
    speed_max: float = Field(default=0, ge=0)
    width: float = Field(default=0, ge=0)
    length: float = Field(default=0, ge=0)


class _Strings(_Part):
    msg_len: int = Field(default=0, ge=0)
    id_len: int = Field(default=0, ge=0)
    id_numerical_only: bool = False
    load_id_len: int = Field(default=0, ge=0)


class _Timing(_Part):
    min_order_interval: float = Field(default=0, ge=0)


class _Limits(_Part):
    max_string_lens: _Strings = _Strings()
    max_array_lens: dict[str, int | None] = Field(default_factory=dict)
    timing: _Timing = _Timing()


class _Option(_Part):
    parameter: str = Field(max_length=200)
    support: str = "SUPPORTED"

    @property
    def path(self) -> list[str]:
        return self.parameter.removeprefix("order.").split(".")


class _Parameter(_Part):
    key: str
    is_optional: bool = True


class _Action(_Part):
    action_type: str
    action_scopes: tuple[str, ...] = ()
    action_parameters: tuple[_Parameter, ...] = ()
    blocking_types: tuple[str, ...] = ()


class _Features(_Part):
    optional_parameters: tuple[_Option, ...] = ()
    agv_actions: tuple[_Action, ...] = ()


class Factsheet(_Part):
    """Each `fit` returns what may be sent of a part of a message, or raises `UnfitError`."""

    manufacturer: str | None = None
    serial_number: str | None = None
    physical_parameters: Body = Body()
    protocol_limits: _Limits = _Limits()
    protocol_features: _Features = _Features()

    @property
    def digits(self) -> int:
        """The length of the numbers that stand for our ids, or 0 if it takes names."""
        strings = self.protocol_limits.max_string_lens
        if not strings.id_len:
            return _SAFE_DIGITS * strings.id_numerical_only
        if strings.id_len >= _LONGEST_NAME and not strings.id_numerical_only:
            return 0
        return min(max(strings.id_len, FEWEST_DIGITS), _MOST_DIGITS)

    @property
    def most_bytes(self) -> float:
        return self.protocol_limits.max_string_lens.msg_len or math.inf

    def most(self, *arrays: str) -> float:
        limits = (self.protocol_limits.max_array_lens.get(name) or 0 for name in arrays)
        return min((limit for limit in limits if limit > 0), default=math.inf)

    def offers(self, action_type: str, scope: str = "INSTANT") -> bool:
        own = self._action(action_type)
        if own is None:
            return not self.protocol_features.agv_actions
        return scope in (own.action_scopes or (scope,))

    def blocking(self, action_type: str, wanted: str) -> str:
        """For an action that runs alone, so that any type will do."""
        own = self._action(action_type)
        allowed = (own and own.blocking_types) or (wanted,)
        return wanted if wanted in allowed else allowed[0]

    def without_unlisted(self, action_type: str, given: Json, spare: Collection[str]) -> Json:
        """The parameters, less those `spare` ones that the action does not have."""
        own = self._action(action_type)
        listed = {parameter.key for parameter in own.action_parameters} if own else spare
        return {key: value for key, value in given.items() if key in listed or key not in spare}

    def check_id(self, given: str) -> None:
        strings = self.protocol_limits.max_string_lens
        if 0 < strings.id_len < len(given):
            raise UnfitError(f"has an idLen of {strings.id_len}, too short for the id '{given}'")
        if strings.id_numerical_only and not given.isdecimal():
            raise UnfitError(f"has idNumericalOnly, and the id '{given}' is no number")

    def fit_node(self, node: Json, is_known: bool) -> Json:
        """A vehicle needs no position for a node that `is_known` from its own layout."""
        self.check_id(node["nodeId"])
        self._check_actions(node["actions"], "node")
        node, position = dict(node), node["nodePosition"]
        if not self._supports("nodePosition"):
            if not is_known:
                raise UnfitError("lists no nodePosition, which a node outside a LIF file needs")
            del node["nodePosition"]
        else:
            if "theta" in position and not (is_known or self._supports("theta")):
                raise UnfitError("lists no theta, and the area has a yaw")
            kept = (k for k in position if k in ("x", "y", "mapId") or self._supports(k))
            node["nodePosition"] = {key: position[key] for key in kept}
        self._check_required("node", node)
        return node

    def fit_edge(self, edge: Json, on_request: Json) -> Json:
        """`on_request` has fields that are sent only to a vehicle that requires them."""
        self.check_id(edge["edgeId"])
        self._check_actions(edge["actions"], "edge")
        edge = {k: v for k, v in on_request.items() if [k] in self._required("edge")} | edge
        needless = {"trajectory"}  # it comes from the vehicle's own layout
        needless |= {"rotationAllowed"} if edge.get("rotationAllowed") else set()
        needless |= {"orientationType"} if edge.get("orientationType") == "TANGENTIAL" else set()
        if 0 < self.physical_parameters.speed_max <= edge.get("maxSpeed", 0):
            needless.add("maxSpeed")
        for key in (*_EDGE_FIELDS, "orientationType", "trajectory"):
            if key in edge and not self._supports(key):
                if key not in needless:
                    raise UnfitError(f"lists no {key}, and its way has one of {edge[key]}")
                del edge[key]
        for key in ("knotVector", "controlPoints") if "trajectory" in edge else ():
            self._check_count(f"trajectory.{key}", edge["trajectory"][key])
        self._check_required("edge", edge)
        return edge

    @cached_property
    def _options(self) -> list[_Option]:
        options = self.protocol_features.optional_parameters
        return [own for own in options if own.path[0].removesuffix("s") in ("node", "edge")]

    def _supports(self, key: str) -> bool:
        named = (part.lower() for own in self._options for part in own.path)
        return not self._options or key.lower() in named

    def _required(self, part: str) -> list[list[str]]:
        required = (own.path for own in self._options if own.support == "REQUIRED")
        return [path[1:] for path in required if path[0].removesuffix("s") == part]

    def _check_required(self, part: str, given: Json) -> None:
        for path in self._required(part):
            if any(_lacks(given, path)):
                raise UnfitError(f"requires {'.'.join(path)} of each {part}, which is not known")

    def _check_count(self, array: str, items: Collection[Any]) -> None:
        if len(items) > (most := self.most(array)):
            raise UnfitError(f"limits {array} to {most}, and {len(items)} are needed")

    def _action(self, action_type: str) -> _Action | None:
        actions = self.protocol_features.agv_actions
        return next((own for own in actions if own.action_type == action_type), None)

    def _check_actions(self, actions: Collection[Json], part: str) -> None:
        self._check_count(f"{part}.actions", actions)
        for action in actions:
            kind, blocking = action["actionType"], action["blockingType"]
            given = {pair["key"]: pair["value"] for pair in action["actionParameters"]}
            self._check_count("actions.actionsParameters", given)
            longest = self.protocol_limits.max_string_lens.load_id_len
            if 0 < longest < len(load := str(given.get("loadId", ""))):
                raise UnfitError(f"has a loadIdLen of {longest}, too short for '{load}'")
            if not self.offers(kind, part.upper()):
                raise UnfitError(f"lists no action {kind} for {part}s")
            if self.blocking(kind, blocking) != blocking:
                raise UnfitError(f"does not let {kind} block {blocking}")
            if own := self._action(kind):
                for key in given.keys() - {each.key for each in own.action_parameters}:
                    raise UnfitError(f"lists no parameter {key} of {kind}")
                for each in own.action_parameters:
                    if not each.is_optional and each.key not in given:
                        raise UnfitError(f"requires the parameter {each.key} of {kind}")


def _lacks(given: Any, path: list[str]) -> Iterator[bool]:
    if isinstance(given, list):
        yield from (any(_lacks(item, path)) for item in given)
    elif path and isinstance(given, Mapping):
        found = [value for key, value in given.items() if key.lower() == path[0].lower()]
        yield not found or any(_lacks(found[0], path[1:]))

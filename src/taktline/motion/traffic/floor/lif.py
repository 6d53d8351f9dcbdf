"""Reads one type of vehicle's nodes and edges from a file in the Layout Interchange Format 1.0."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic.alias_generators import to_camel

from taktline.errors import InputError, suggest
from taktline.motion.grid import Floats
from taktline.textfiles import read_text

RequiredAction = tuple[str, str, Mapping[str, Any]]  # its type, blocking type and parameters

_MAX_BYTES = 32 * 2**20
_CURVE_SAMPLES = 200
_CURVE_END_METRES = 0.1


@dataclass(frozen=True, eq=False)
class LifNode:
    id: str
    x: float
    y: float
    map_id: str
    theta: float | None
    actions: tuple[RequiredAction, ...]


@dataclass(frozen=True, eq=False)
class LifEdge:
    id: str
    start: LifNode
    end: LifNode
    points: Floats  # along it, with both ends
    limits: dict[str, Any]  # as fields of an order's edge
    curve: dict[str, Any] | None  # its trajectory, likewise
    actions: tuple[RequiredAction, ...]
    loads: _Loads | None

    def admits(self, load_set: str | None) -> bool:
        """None stands for an empty vehicle."""
        if self.loads is None:
            return True
        if load_set is None:
            return self.loads.unloaded
        return self.loads.loaded and load_set in (self.loads.load_set_names or [load_set])

    @property
    def metres(self) -> float:
        return float(np.hypot(*np.diff(self.points, axis=0).T).sum())


class JsonPart(BaseModel):
    """An object as LIF files and VDA 5050's factsheets write it."""

    model_config = ConfigDict(alias_generator=to_camel, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, data: Any) -> Any:
        """Some exporters write null for each key that is not set."""
        return {k: v for k, v in data.items() if v is not None} if isinstance(data, dict) else data


class _Point(JsonPart):
    x: float = Field(ge=-1e6, le=1e6)
    y: float = Field(ge=-1e6, le=1e6)
    weight: float = Field(1.0, gt=0, le=1e6)


class _Parameter(JsonPart):
    key: str
    value: str | bool | int | float | list[Any]


class _Action(JsonPart):
    action_type: str
    blocking_type: Literal["NONE", "SOFT", "HARD"]
    requirement_type: str = ""
    action_parameters: list[_Parameter] = Field(default_factory=list)


class _ForType(JsonPart):
    vehicle_type_id: str
    actions: list[_Action] = Field(default_factory=list)

    def required(self) -> tuple[RequiredAction, ...]:
        return tuple(
            (a.action_type, a.blocking_type, {p.key: p.value for p in a.action_parameters})
            for a in self.actions
            if a.requirement_type == "REQUIRED"
        )


class _NodeForType(_ForType):
    theta: float | None = None


class _Trajectory(JsonPart):
    degree: int = Field(1, ge=1, le=10)
    knot_vector: list[Annotated[float, Field(ge=0, le=1)]]
    control_points: list[_Point] = Field(min_length=2, max_length=1000)


class _Loads(JsonPart):
    loaded: bool
    unloaded: bool
    load_set_names: list[str] = Field(default_factory=list)


class _EdgeForType(_ForType):
    vehicle_orientation: float | None = None
    orientation_type: Literal["GLOBAL", "TANGENTIAL"] | None = None
    rotation_allowed: bool | None = None
    max_speed: float | None = Field(None, gt=0)
    max_rotation_speed: float | None = None
    min_height: float | None = None
    max_height: float | None = None
    load_restriction: _Loads | None = None
    trajectory: _Trajectory | None = None


class _Node(JsonPart):
    node_id: str
    map_id: str = ""
    node_position: _Point
    vehicle_type_node_properties: list[_NodeForType]


class _Edge(JsonPart):
    edge_id: str
    start_node_id: str
    end_node_id: str
    vehicle_type_edge_properties: list[_EdgeForType]


class _Layout(JsonPart):
    nodes: list[_Node]
    edges: list[_Edge]


class _File(JsonPart):
    layouts: list[_Layout]


def read_lif(
    path: Path, vehicle_type: str | None, map_id: str | None
) -> tuple[dict[str, LifNode], list[LifEdge]]:
    try:
        layouts = _File.model_validate_json(read_text(path, _MAX_BYTES)).layouts
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"])) or "the file"
        raise InputError(f"{path}: {key}: {first['msg']}. Export it again as LIF 1.0.") from None
    written = [node for layout in layouts for node in layout.nodes]
    types = (own.vehicle_type_id for node in written for own in node.vehicle_type_node_properties)
    vehicle_type = _chosen(path, vehicle_type, types, "vehicle type", "lif_vehicle_type")
    nodes, known = {}, set()
    for node in written:
        if node.node_id in known:
            raise InputError(f"{path}: two nodes are called '{node.node_id}'. Rename one.")
        known.add(node.node_id)
        for own in node.vehicle_type_node_properties:
            if own.vehicle_type_id == vehicle_type:
                place = node.node_position.x, node.node_position.y, node.map_id, own.theta
                nodes[node.node_id] = LifNode(node.node_id, *place, own.required())
    if maps := [node.map_id for node in nodes.values() if node.map_id]:
        map_id = _chosen(path, map_id, maps, "map", "map_id")
        nodes = {name: node for name, node in nodes.items() if node.map_id in ("", map_id)}
    edges = []
    for edge in (edge for layout in layouts for edge in layout.edges):
        ends = edge.start_node_id, edge.end_node_id
        if unknown := next((end for end in ends if end not in known), None):
            raise InputError(f"{path}: edge '{edge.edge_id}' names no node '{unknown}'. Add it.")
        for lane in edge.vehicle_type_edge_properties:
            if lane.vehicle_type_id == vehicle_type and nodes.keys() >= {*ends}:
                edges.append(_edge(path, edge.edge_id, nodes[ends[0]], nodes[ends[1]], lane))
    return nodes, edges


def _chosen(path: Path, given: str | None, found: Iterable[str], what: str, key: str) -> str:
    names = list(dict.fromkeys(found))
    if not names:
        raise InputError(f"{path}: has no node for any vehicle. Is it the right file?")
    if given is None and len(names) > 1:
        raise InputError(f"{path}: has the {what}s {', '.join(names[:12])}. Name one as '{key}'.")
    if given is not None and given not in names:
        raise InputError(
            f"{path}: has no {what} '{given}', which '{key}' names. {suggest(given, names)}"
        )
    return given or names[0]


def _edge(path: Path, name: str, start: LifNode, end: LifNode, own: _EdgeForType) -> LifEdge:
    fields = {"rotation_allowed", "max_speed", "max_rotation_speed", "min_height", "max_height"}
    limits = own.model_dump(include=fields, by_alias=True, exclude_none=True)
    if own.vehicle_orientation is not None:
        limits["orientation"] = math.remainder(own.vehicle_orientation, math.tau)
        limits["orientationType"] = own.orientation_type or "TANGENTIAL"
    ends = np.array([(start.x, start.y), (end.x, end.y)])
    if own.trajectory is None:
        return LifEdge(name, start, end, ends, limits, None, own.required(), own.load_restriction)
    points = _along(own.trajectory)
    if points is None or not (np.hypot(*(points[[0, -1]] - ends).T) <= _CURVE_END_METRES).all():
        raise InputError(
            f"{path}: the trajectory of edge '{name}' is no curve from its start to its end. Check "
            "its control points, and that it has as many rising knots as points and degree, plus 1."
        )
    points[[0, -1]] = ends
    curve = own.trajectory.model_dump(by_alias=True)
    return LifEdge(name, start, end, points, limits, curve, own.required(), own.load_restriction)


def _along(curve: _Trajectory) -> Floats | None:
    """Points of a NURBS, by the recursion of Cox and de Boor."""
    knots, count = np.array(curve.knot_vector), len(curve.control_points)
    if len(knots) != count + curve.degree + 1 or (np.diff(knots) < 0).any():
        return None
    at = np.linspace(knots[curve.degree], knots[count] - 1e-9, _CURVE_SAMPLES)[:, None]
    basis = ((knots[:-1] <= at) & (at < knots[1:])).astype(float)
    for degree in range(1, curve.degree + 1):
        spans = knots[degree:] - knots[:-degree]
        rising = (at - knots[:-degree]) / np.where(spans > 0, spans, np.inf)
        basis = rising[:, :-1] * basis[:, :-1] + (1 - rising[:, 1:]) * basis[:, 1:]
    rows = np.array([(p.x * p.weight, p.y * p.weight, p.weight) for p in curve.control_points])
    sums = basis @ rows
    return sums[:, :2] / sums[:, 2:] if (sums[:, 2] > 0).all() else None

"""The graph of steps, the timelines of resources, and the list that is being annealed.

A *node* is one step of one part, with the move to it and its unloading. Resources have the engine's
numbers: the agents, and then the stations. The further seats of benches follow those.
"""

from __future__ import annotations

from typing import Annotated

from taktline.allocation.randomness import RandomState
from taktline.compiled import Array, Inline, Record, view
from taktline.compiled.buffers import zeros_of
from taktline.engine.records.model import MAX_ROLES, NONE
from taktline.planning.critical_path.plans import Entry

SNAPSHOT_EVERY = 16  # places of the list
# `placings`, `sequence` and `timelines` hold these versions, one after the other.
TRIAL, KEPT, BEST = range(3)
WRITTEN = 3  # only `scores` has this one, for the entries


class Node(Record):
    chain: int
    product: int
    step: int  # one past the route is the last move
    order: int
    pieces: int
    release: int
    rest: int  # what its order takes at least after its end
    origin: int  # the part's area, if no earlier node has it
    destination: int  # of a last move
    bound: int  # the mode that is pinned, or at whose station the part lies already, or NONE
    person: int  # who is pinned to lead it, or NONE
    turn: int  # the `Timeline.turns` of its station at which it must come
    earlier: int  # the chain's node that was made before it, or NONE
    twins: int  # the one that was made last, if the order of its steps is open; otherwise NONE
    first_arc: int  # `Graph.arcs` lists the nodes that it follows
    arc_stop: int
    # A most wait or a fixture ties a node to the one before. Only the head is in the list.
    head: int
    is_tied: bool  # the next node is tied to it
    is_booked: bool  # it follows a most wait, so the engine picks its mode and its team


class Placing(Record):
    """What the search has settled for a node, and what follows from that."""

    option: int  # or NONE, for the mode that is likely to end first
    crew: int
    wish: int  # the posts whose agents come first among those who are free
    place: int  # of its head in the list
    mode: int
    area: int
    seat: int
    start: int
    passes_on: int  # when its first transfer batch is done, or else its end
    end: int
    entry: int  # of its work
    holds: int  # its resources, by `bit_of`


class Timeline(Record):
    """A resource takes new work after all that it has, or in the last gap that this has left."""

    free: int
    gap_from: int
    gap_until: int
    area: int
    # Of a station, for setups and batches.
    family: int
    setup_key: int
    last: int
    parts: int
    turns: int  # the nodes that are still to come up to its last pinned one. They keep their order


class Resource(Record):
    first_window: int  # its last window never closes
    window: int  # the one that was looked at last
    next_seat: int  # or NONE
    # Scratch space for finding a team.
    starts: int
    closes: int
    roles: int
    turn: int


class Window(Record):
    opens: int
    closes: int


class Order(Record):
    due: int
    weight: int
    finish: int


class Score(Record):
    """An `Objective` whose orders all finish."""

    tardiness: int
    flow: int
    finish: int
    ends: int  # of all nodes, summed


class Graph(Record):
    random: RandomState
    now: int
    has_due_dates: bool
    has_turns: bool
    mean_length: int
    mean_weight: int
    node_count: int
    size: int  # of the list
    arc_count: int
    order_count: int
    scores: list[Score]  # by version
    nodes: list[Node]
    arcs: list[int]
    orders: list[Order]
    resources: list[Resource]
    windows: list[Window]
    placings: list[Placing]
    sequence: list[int]
    lines: list[Timeline]  # by resource, as the list is being placed
    timelines: list[Timeline]  # snapshots of those

    team: Annotated[list[int], Inline(MAX_ROLES)]
    via: Annotated[list[int], Inline(MAX_ROLES)]
    tools: Annotated[list[int], Inline(MAX_ROLES)]
    queue: list[int]  # scratch space, for agents or nodes
    mark: int
    marks: list[int]  # by node: equal to `mark` for those that an edit moves

    # Only when a plan is asked for does placing write its entries.
    writes: bool
    entry_count: int
    fixed_entries: int  # the first so many are copied from the replay, and belong to no node
    entries: list[Entry]
    leaders: list[int]  # by entry: the first entry of its batch


def new_graph(nodes: int, arcs: int, next_seats: list[int], windows: int, now: int) -> Array:
    """An empty graph. `next_seats` has an item for each resource."""
    lines = len(next_seats)
    buffer = zeros_of(
        Graph, scores=WRITTEN + 1, nodes=nodes, arcs=arcs, orders=nodes, resources=lines,
        windows=lines * windows, placings=3 * nodes, sequence=3 * nodes, lines=lines,
        timelines=2 * lines * (nodes // SNAPSHOT_EVERY + 1), queue=nodes + lines, marks=nodes,
        entries=4 * nodes, leaders=4 * nodes,
    )  # fmt: skip
    graph = view(Graph, buffer)
    graph.now = now
    for resource, line, seat in zip(graph.resources, graph.lines, next_seats, strict=True):
        resource.next_seat, line.free = seat, now
        line.family = line.setup_key = line.last = NONE
    return buffer

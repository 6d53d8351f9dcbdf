"""A plan as a graph of precedences, and all else that the search keeps, as records.

A *node* is an operation, an unloading or a trip. It follows the node before it on its part's route,
and the nodes before it on its two *sides*: its station and its agent. Stations and agents are
*resources*. Each has a node of its own, with the same number, at which its ring of work begins and
ends. Node 0 stands for nothing, so that the hot loops need not ask whether a neighbour exists.

Of the parts in one batch or load, the *leader* holds the resources, and the others are *members*.
A *feeder* is the last node of a subassembly, and comes before the node that uses it.
"""

from __future__ import annotations

from enum import IntEnum
from typing import Annotated

import numpy as np

from taktline.allocation.randomness import RandomState, seeded
from taktline.compiled import Array, Inline, Record, as_list, pack, zeroed

NOTHING = 0  # in place of a node, a resource, an area or a family, which all count from 1 here
STATION, AGENT = range(2)  # the sides
TRIP_MODE = 0
TICK = 1024  # one tick of the finish, in the units of energy


class Kind(IntEnum):
    RESOURCE = 0
    GOAL = 1  # follows the last node of a part that an order waits for
    OPERATION = 2
    UNLOADING = 3
    TRIP = 4


class Aim(IntEnum):
    """What a stretch of annealing works on."""

    TARDINESS = 0
    FINISH = 1
    FLOW = 2


class Assignee(Record, frozen=True):
    """An agent that can do the work of a mode."""

    agent: int
    extra_ticks: int
    sets_up: bool  # it can also do the changeover


class Mode(Record, frozen=True):
    """One way to do a node's work."""

    option: int  # the engine's number for it, within its step
    station: int
    area: int
    manual_ticks: int
    part_ticks: int  # more manual work for each further part of a batch or a load
    alone_ticks: int  # the machine runs on after its agent has left
    holds: int  # parts in a batch or a load
    batch_key: int  # parts share a batch only if this is equal
    first_assignee: int  # the quickest come first
    assignee_count: int


class Resource(Record, frozen=True):
    """Its table gives a station's changeovers by family, or an agent's travel by area."""

    table: int  # where that begins in `Shop.gaps`
    width: int
    pace: int
    is_person: bool


class StepModes(Record, frozen=True):
    first: int
    count: int
    unloads: bool  # as many modes of its unloading follow


class Shop(Record, frozen=True):
    """What never changes."""

    resources: list[Resource]
    modes: list[Mode]
    assignees: list[Assignee]
    gaps: list[int]  # begins with a row of zeros, for those that have no table
    steps: list[StepModes]
    first_steps: list[int]  # by product
    first_seats: list[int]  # by station, and one more: each seat of it is a resource
    first_agent: int


class Node(Record):
    # The passes over the graph read these.
    source: int  # `before`, or that node's leader
    previous: Annotated[list[int], Inline(2)]
    lag: int  # from the end of the agent's previous node to the earliest start of this one
    length: int
    release: int
    is_special: bool  # it has feeders, members or shifts
    sink: int  # `after`, or its own leader
    next: Annotated[list[int], Inline(2)]

    resource: Annotated[list[int], Inline(2)]
    enters: Annotated[list[int], Inline(2)]  # the family, and the area in which it begins
    leaves: Annotated[list[int], Inline(2)]
    changeover: int  # the part of its length that sets the station up
    alone: int  # the part of its length in which the machine runs without the agent
    work: int  # the time that it takes of its resources, at their prices
    mode: int
    assignee: int  # in `Shop.assignees`, or NONE
    leader: int  # the node whose batch or load it shares. A member has no resources and no length
    first_member: int
    next_member: int
    member_count: int
    saved_at: int  # the edit that last put it in the journal

    # No edit changes these.
    kind: Kind
    before: int
    after: int
    first_feeder: int  # the last node of a subassembly that goes in here
    next_feeder: int
    first_mode: int
    mode_count: int
    holds_station: bool  # until the unloading that follows
    is_pausable: bool


class Label(Record):
    """What a node stands for in the plan from which the graph was made."""

    chain: int
    step: int
    option: int  # of a trip whose operation lies beyond the window


class Goal(Record):
    node: int
    order: int
    rest: int  # what the order still takes after it, beyond the window


class Order(Record):
    due: int
    weight: int
    earliest: int  # its finish, by what is not in the graph
    finish: int
    last_node: int


class Shift(Record):
    """A resource's stretch of `Graph.windows`. With none it is always there."""

    first: int
    stop: int


class Window(Record):
    opens: int
    closes: int


class Placement(Record):
    """Where a node is done and by whom. A list of these, in order of precedence, is a plan."""

    node: int
    mode: int
    assignee: int
    leader: int


class Slot(Record):
    """The best place that has been found for a node, and what the next must beat."""

    score: int = 0
    behind: int = NOTHING  # the node that it would follow, once a place is found
    assignee: int = 0
    allowance: int = 0  # the most that a place may cost


class JournalEntry(Record):
    """A node that the edit has changed, and its tail before that."""

    node: int
    tail: int


class Score(Record):
    """An `Objective` as the graph stores it. All its orders finish."""

    tardiness: int = 0
    flow: int = 0
    finish: int = 0


class Graph(Record):
    shop: Shop
    random: RandomState
    nodes: list[Node]
    labels: list[Label]
    node_count: int
    goals: list[Goal]
    goal_count: int = 0
    orders: list[Order]
    order_count: int = 0
    shifts: list[Shift]  # by resource
    windows: list[Window]

    size: int = 0  # the operations, unloadings and trips
    sequence: list[int]  # those, in an order that keeps every precedence
    places: list[int]  # of each node in the sequence
    ends: list[int]
    tails: list[int]  # the longest path from a node's start to the finish
    score: Score
    work: int = 0
    prices: list[int]  # of a tick of each resource
    loads: list[int]
    path: list[int]  # a critical path, as 2 * node + side
    path_length: int = 0

    # The edit that is being tried, and what undoes it.
    edit: int = 0
    journal: list[JournalEntry]
    saved_nodes: list[Node]
    journal_length: int = 0
    first_changed: int = 0  # no end changes before this place
    last_changed: int = 0  # no tail changes after this one
    first_sorted: int = 0
    last_sorted: int = 0
    timed_until: int = 0
    kept_sequence: list[int]
    kept_ends: list[int]
    kept_work: int = 0
    stack: list[int]
    slot: Slot
    trial: Score

    # The annealing.
    aim: Aim = Aim.FINISH
    has_due_dates: bool = False
    mean_length: int = TICK  # in the units of energy
    mean_weight: int = 1
    ceiling: int = 0  # the longest path that this edit may make, in the units of energy
    noise: int = 0
    accepted: int = 0
    next_nodes: list[int]  # by person: the node that they have been told comes next
    worked: list[int]  # by person: ticks of work so far
    best: list[Placement]
    best_score: Score


def new_graph(shop: Shop, capacity: int, windows: int) -> Array:
    """An empty graph with room for so many nodes, besides those of the resources."""
    resources = len(shop.resources)
    room = resources + capacity

    def numbers(count: int = room) -> list[int]:
        return as_list(np.zeros(count, np.int64))

    graph = Graph(
        shop=shop,
        random=seeded(0),
        nodes=zeroed(Node, room),
        labels=zeroed(Label, room),
        node_count=resources,
        goals=zeroed(Goal, capacity),
        orders=zeroed(Order, capacity),
        shifts=zeroed(Shift, resources),
        windows=zeroed(Window, windows),
        sequence=numbers(),
        places=numbers(),
        ends=numbers(),
        tails=numbers(),
        score=Score(),
        prices=numbers(resources),
        loads=numbers(resources),
        path=numbers(2 * room),
        journal=zeroed(JournalEntry, room),
        saved_nodes=zeroed(Node, room),
        kept_sequence=numbers(),
        kept_ends=numbers(),
        stack=numbers(),
        slot=Slot(),
        trial=Score(),
        next_nodes=numbers(resources),
        worked=numbers(resources),
        best=zeroed(Placement, capacity),
        best_score=Score(),
    )
    return pack(graph)

"""A plan as a graph of precedences, and all else that the search keeps, as records.

A *node* is an operation, an unloading or a trip. It follows the node before it on its part's route,
and the nodes before it on its two *sides*: its station and its agent. Stations and agents are
*resources*. Each has a node of its own, with the same number, at which its ring of work begins and
ends. Node 0 stands for nothing, so that the hot loops need not ask whether a neighbour exists.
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


class Hand(Record, frozen=True):
    """An agent that can do the work of a mode."""

    agent: int
    extra_ticks: int
    sets_up: bool  # and the changeover before it


class Mode(Record, frozen=True):
    """One way to do a node's work."""

    option: int  # the engine's number for it, within its step
    station: int
    area: int
    manual_ticks: int
    rider_ticks: int  # more manual work for each further part of a batch or a load
    alone_ticks: int  # the machine runs on after its agent has left
    holds: int
    batch_key: int  # parts share a batch only if this is equal
    first_hand: int  # the quickest come first
    hand_count: int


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
    hands: list[Hand]
    gaps: list[int]  # begins with a row of zeros, for those that have no table
    steps: list[StepModes]
    first_steps: list[int]  # by product
    first_seats: list[int]  # by station, and one more: each seat of it is a resource
    first_agent: int


class Node(Record):
    # The passes over the graph read these.
    source: int  # `before`, or the host on which that rides
    previous: Annotated[list[int], Inline(2)]
    lag: int  # from the end of the agent's previous node to the earliest start of this one
    length: int
    release: int
    is_special: bool  # it has feeders, batched or shifts
    sink: int  # `after`, or its own host
    next: Annotated[list[int], Inline(2)]

    resource: Annotated[list[int], Inline(2)]
    enters: Annotated[list[int], Inline(2)]  # the family, and the area in which it begins
    leaves: Annotated[list[int], Inline(2)]
    changeover: int  # part of its length
    alone: int  # likewise
    work: int  # the time that it takes of its resources, at their prices
    mode: int
    hand: int
    host: int  # the node whose batch or load it shares. A rider has no resources and no length
    first_rider: int
    next_rider: int
    batched: int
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
    """With the others, in an order that keeps every precedence, it gives a whole plan."""

    node: int
    mode: int
    hand: int
    host: int
    start: int


class Slot(Record):
    """The best place that has been found for a node, and what the next must beat."""

    score: int
    behind: int  # NOTHING while none is found
    hand: int
    allowance: int  # the most that a place may cost


class Entry(Record):
    node: int
    tail: int


class Score(Record):
    tardiness: int
    finish: int  # of the last order
    flow: int  # the orders' finishes, summed by weight


class Graph(Record):
    shop: Shop
    random: RandomState
    nodes: list[Node]
    labels: list[Label]
    node_count: int
    goals: list[Goal]
    goal_count: int
    orders: list[Order]
    order_count: int
    shifts: list[Shift]  # by resource
    windows: list[Window]

    size: int  # the operations, unloadings and trips
    sequence: list[int]  # those, in an order that keeps every precedence
    places: list[int]  # of each node in the sequence
    ends: list[int]
    tails: list[int]  # the longest path from a node's start to the finish
    score: Score
    work: int
    prices: list[int]  # of a tick of each resource
    loads: list[int]
    path: list[int]  # a critical path, as 2 * node + side
    path_length: int

    # The edit that is being tried, and what undoes it.
    edit: int
    journal: list[Entry]
    saved_nodes: list[Node]
    journal_length: int
    first_changed: int  # no end changes before this place
    last_changed: int  # no tail changes after this one
    first_sorted: int
    last_sorted: int
    timed_until: int
    kept_sequence: list[int]
    kept_ends: list[int]
    kept_work: int
    stack: list[int]
    slot: Slot
    trial: Score

    # The annealing.
    aim: Aim
    flow_first: bool  # of two equally punctual plans, the flow decides before the finish
    mean_length: int  # in the units of energy
    mean_weight: int
    ceiling: int  # the longest path that this edit may make, in the units of energy
    noise: int
    accepted: int
    next_nodes: list[int]  # by person: what the plan that people know has them do next
    worked: list[int]  # by person: ticks of work so far
    best: list[Placement]
    best_score: Score


def new_graph(shop: Shop, capacity: int, windows: int, seed: int = 0) -> Array:
    """An empty graph with room for so many nodes, besides those of the resources."""
    resources = len(shop.resources)
    room = resources + capacity

    def numbers(count: int = room) -> list[int]:
        return as_list(np.zeros(count, np.int64))

    graph = Graph(
        shop=shop,
        random=seeded(seed),
        nodes=zeroed(Node, room),
        labels=zeroed(Label, room),
        node_count=resources,
        goals=zeroed(Goal, capacity),
        goal_count=0,
        orders=zeroed(Order, capacity),
        order_count=0,
        shifts=zeroed(Shift, resources),
        windows=zeroed(Window, windows),
        size=0,
        sequence=numbers(),
        places=numbers(),
        ends=numbers(),
        tails=numbers(),
        score=Score(tardiness=0, finish=0, flow=0),
        work=0,
        prices=numbers(resources),
        loads=numbers(resources),
        path=numbers(2 * room),
        path_length=0,
        edit=0,
        journal=zeroed(Entry, room),
        saved_nodes=zeroed(Node, room),
        journal_length=0,
        first_changed=0,
        last_changed=0,
        first_sorted=0,
        last_sorted=0,
        timed_until=0,
        kept_sequence=numbers(),
        kept_ends=numbers(),
        kept_work=0,
        stack=numbers(),
        slot=Slot(score=0, behind=0, hand=0, allowance=0),
        trial=Score(tardiness=0, finish=0, flow=0),
        aim=Aim.FINISH,
        flow_first=False,
        mean_length=TICK,
        mean_weight=1,
        ceiling=0,
        noise=0,
        accepted=0,
        next_nodes=numbers(resources),
        worked=numbers(resources),
        best=zeroed(Placement, capacity),
        best_score=Score(tardiness=0, finish=0, flow=0),
    )
    return pack(graph)

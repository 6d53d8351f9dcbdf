"""A rule and its scratch space. Nothing carries over, so a choice follows from the state alone."""

from __future__ import annotations

from enum import IntEnum
from typing import Annotated

from taktline.allocation.rules import Allocation
from taktline.compiled import Inline, Record
from taktline.engine.records.model import NEVER, NONE
from taktline.engine.records.plant_state import Event

WAIT = NONE  # in place of a choice


class Priority(IntEnum):
    MWKR = 0  # most work remaining
    SPT = 1  # shortest processing time
    EDD = 2  # earliest due date
    ATC = 3  # apparent tardiness cost


class Outlook(Record):
    """The work that lies ahead of one station."""

    free_at: int = 0  # when its jobs end
    backlog: int = 0  # ticks of work that waits. An unbound part counts in shares, by its modes
    waiting: int = 0  # parts that wait for it
    ranks: int = 0  # the sum of the ranks of those parts' orders
    bound: int = 0  # those of them that are there or on the way, and lack nothing
    at_hand: int = 0  # those of them that could go in without a move
    next_arrival: int = NEVER  # when one more part will come, if the station takes batches


class Need(Record):
    """Someone will be wanted in an area."""

    tick: int
    area: int
    task: int  # by which an agent would set off
    eligible: int  # the set of agents who would do


class Dispatch(Record):
    priority: Priority
    may_wait: bool  # for a fuller batch, a quicker machine or a shorter queue
    mean_step: int  # ticks, over all routes
    allocation: Allocation  # its agents are those of the latest choice
    no_members: Annotated[list[int], Inline(1)]  # for a batch that the engine fills up
    legal: list[int]  # the file's own tasks

    patient: bool = False  # it may wait, and something is under way
    can_carry: bool = False  # a mover is free
    open_parts: int = 0
    urgency_ticks: int = 0  # the slack that makes an order e times less urgent
    outlooks: list[Outlook]
    need_count: int = 0
    needs: list[Need]
    reserved: list[int]  # by type of agent: the set of those who meet a need

    # A playout copies the plant's events here, while there is room.
    events_seen: int = 0
    event_count: int = 0
    events: list[Event]

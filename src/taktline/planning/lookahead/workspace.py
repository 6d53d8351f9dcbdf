"""All that a search works on, as records in one flat buffer."""

from __future__ import annotations

from enum import IntEnum
from typing import Annotated

from taktline.allocation.randomness import RandomState
from taktline.allocation.rules import Allocation
from taktline.compiled import Inline, Record
from taktline.engine.records.model import MAX_ROLES, NONE, Model
from taktline.engine.records.state import LineState


class Outcome(IntEnum):
    FINISHES = 0
    OPEN = 1  # it was still delivering when the plan ran out of room
    STRANDS = 2


class Style(IntEnum):
    """How a playout follows its guide."""

    EXACT = 0  # tick for tick
    STRICT = 1  # every agent keeps its moves and their order
    LOOSE = 2  # only the moves that are marked wait, or keep their agents


class Attempt(IntEnum):
    """What a batch of playouts tries. All but ANNEAL start at the root."""

    REPLAY = 0  # the offered plan, exactly
    REPAIR = 1  # the offered plan, as well as it fits
    RULE = 2  # the priority list alone
    PROBE = 3  # a given task first, then the current plan
    ANNEAL = 4  # an edit of the current plan


class Edit(IntEnum):
    PROMOTE = 0  # start another legal task at the cursor
    DEMOTE = 1  # let a later move of the same agents go first
    DELAY = 2  # wait before the move
    SWITCH = 3  # do a rival task in its place
    RECREW = 4  # give one role to another agent
    DROP = 5  # leave the move out
    RERANK = 6  # play the rest by a changed priority list
    SCATTER = 7  # make some later choices at random


class PlannedMove(Record):
    """The three marks say why it was made so. A playout with other timing repeats those reasons."""

    tick: int
    task: int
    choice: int = 0  # the task itself, or for route work the choice that also names the part
    decision: int = 0  # how many decisions and waits lie between the root and this move
    timed: bool = False  # it waited for its tick
    queued: bool = False  # it waited for an earlier move of one of its agents
    picked: bool = False  # its agents are not the allocator's
    agents: Annotated[list[int], Inline(MAX_ROLES)]


class Plan(Record):
    length: int = 0  # the moves in use
    outcome: Outcome = Outcome.STRANDS
    end: int = 0  # the tick
    tardiness: int = 0
    value: int = 0  # the objective's next cost: the time to the finish, or the flow
    cost: int = 0  # what the annealing goes by: those two, and what tells equal plans apart
    broken_promises: int = 0
    unevenness: int = 0  # the standard deviation of the people's work, in thousandths of a tick
    moves: list[PlannedMove]


class GuideEntry(Record):
    """What a playout keeps beside one move of its guide.

    A *turn* is one role of one move, numbered `move * MAX_ROLES + role`.
    """

    used: bool
    held_by_time: bool
    held_by_queue: bool
    next_move_of_task: int
    next_turn_of_agent: Annotated[list[int], Inline(MAX_ROLES)]  # by role


class TaskProfile(Record, frozen=True):
    work: int  # roughly the ticks for which it ties agents up
    work_each: int  # the same for one of them, and at least 1
    rivals: list[int]  # the tasks that test and claim a stock or a flag that it does too
    is_idle: bool  # it changes nothing but where its agents are, so it could repeat for ever


class AgentLoad(Record):
    """How much one agent has worked in this order, and which task it expects next."""

    is_person: bool
    worked: int = 0
    promised: int = NONE  # the task that the last plan had next for it
    # The same two, if the trial were carried out:
    next_task: int = NONE
    total: int = 0


class Playout(Record):
    """How the present playout follows its guide, and how far it has come."""

    style: Style = Style.EXACT
    slack: int = 0  # ticks by which a move may be late before its agents stop waiting for it
    noise: int = 0  # the percentage of choices that are made at random
    ignores_timed: bool = False
    ignores_queued: bool = False
    drift: int = 0  # ticks by which the last move came after its tick in the guide
    entries: list[GuideEntry]
    next_move_of_task: list[int]
    next_turn_of_agent: list[int]


class Workspace(Record):
    model: Model
    profiles: list[TaskProfile]
    allocation: Allocation
    random: RandomState  # the allocation's own
    may_wait: bool
    may_pick: bool  # it may choose other agents than the allocator does
    loads: list[AgentLoad]  # by agent
    promise_cost: int = 0  # of changing the task that a person expects next
    has_due_dates: bool = False
    route_choice: int = NONE  # what the dispatching rule offers at the present decision

    state_size: int
    root: LineState  # where the search starts
    cursor: LineState  # a decision point along the current plan
    state: LineState  # the playout's own

    kept: Plan  # the best of the last decision
    offered: Plan  # to be replayed or repaired
    best: Plan
    current: Plan
    guide: Plan  # an edited copy of `offered` or `current`, from the cursor on
    trial: Plan  # what the playout made of the guide; only its moves from the cursor on are set
    spare: list[PlannedMove]  # room for one move that is being shifted
    playout: Playout

    place: int = 0  # the current plan's next move at the cursor
    decision: int = 0  # decisions and waits between the root and the cursor
    tries_left: int = 0  # edits still to be tried there
    temperature: int = 0  # in units of cost
    stale_playouts: int = 0  # since the last gain or kick
    kicking: bool = False
    frozen_moves: int = 0  # the opening that a kick has forced, which is not edited

    # By task, lowest first: the priority list for what the guide does not cover.
    ranks: list[int]
    trial_ranks: list[int]
    finish_after: list[int]  # by task: the earliest finish seen after starting it at the root
    legal: list[int]

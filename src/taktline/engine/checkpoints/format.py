"""What a checkpoint holds. Journals store it as JSON, so a new field needs a default.

All times are ticks. Nothing here is an index into the model or a state.
"""

from __future__ import annotations

from typing import Any, Literal

from pydantic import BaseModel, model_validator

from taktline.engine.checkpoints.plant_format import (
    SavedJob,
    SavedLot,
    SavedOrder,
    SavedPart,
    SavedPlant,
    SavedSetup,
)

StatusName = Literal["free", "busy", "parked", "out"]
ErrandName = Literal["standing", "approaching", "picking_up", "travelling", "putting_down"]
PhaseName = Literal["gathering", "timed", "watching", "suspended", "catching_up"]


class Timing(BaseModel):
    """The times of the latest thing that took an agent, a task or a machine time."""

    started: int = 0
    due: int = 0
    serial: int = 0  # in the id of the command, while the floor owes a report
    back_at: int | None = None
    wakes_at: int | None = None  # its timer


class StepSummary(BaseModel):
    """Enough of a step to find it again in an edited file. Its time and words may change."""

    action: str  # such as "go press" or "work"
    effects: str = ""


class Progress(BaseModel):
    """How far a task or an operation has come."""

    steps: list[StepSummary]  # those that are over, and last the one that is under way
    phase: PhaseName
    repeats_left: int


class SavedFatigue(BaseModel):
    level: float  # from 0 to 1, at the tick `since`
    since: int
    rate: float  # a tick. Above 0 the person tires, and below 0 recovers
    peak: float
    rests_until: int


class SavedAgent(BaseModel):
    type: str
    status: StatusName
    area: str | None = None
    errand: ErrandName = "standing"
    heading_to: str | None = None
    load: str | None = None
    leaving: bool = False
    worked: int = 0
    holder: int | None = None  # of a tool, the part that has it
    fatigue: SavedFatigue | None = None
    timing: Timing


class SavedMember(BaseModel):
    type: str
    agent: str | None = None
    goal: str | None = None


class SavedTask(BaseModel):
    name: str
    copy_number: int  # from 1
    progress: Progress
    let: dict[str, int] = {}
    members: list[SavedMember]
    holding: bool
    timing: Timing
    job: SavedJob | None = None


class SavedMachine(SavedSetup, BaseModel):
    operation: str | None = None  # the latest that it began
    progress: Progress | None = None
    let: dict[str, int] = {}
    looking_for_work: bool
    ready_at: int
    down_since: int | None = None
    leg_since: int
    leg_from: list[int]
    leg_to: list[int]
    timing: Timing
    job: SavedJob | None = None
    halted: bool = False


class LineCheckpoint(BaseModel):
    signature: str  # of the engine that saved it. Any other looks at every condition afresh
    tick_seconds: float
    now: int
    on_floor: bool
    products: int
    products_done: int
    moving_ticks: int
    last_serial: int

    decisions: int
    next_decision: int
    declined: bool
    dispatcher_wakes_at: int | None = None
    scanned_machines: list[str]  # those that have had their turn in this tick

    stocks: dict[str, int | str]  # pieces, or as in "14.5 kg". Only those that are counted
    overdrawn: str | None = None
    flags: dict[str, int | str]
    changed_flags: list[str]  # those that differ from their start
    agents: dict[str, SavedAgent] = {}
    tasks: list[SavedTask] = []  # those that are running
    machines: dict[str, SavedMachine] = {}

    plant: SavedPlant = SavedPlant()
    orders: dict[str, SavedOrder] = {}  # by id
    parts: dict[str, SavedPart] = {}  # by the order's id and the part's number, as "17/3"

    @model_validator(mode="before")
    @classmethod
    def _with_a_book(cls, fields: dict[str, Any]) -> dict[str, Any]:
        """Journals up to format 3 kept none for a file with only guards, just its one order."""
        if fields.get("plant"):
            return fields
        lots = [SavedLot.of_guards(fields.get("products", 0), has_begun=True)]
        order = SavedOrder(id=1, name="1", status="open", numbered=1, admitted_at=0, lots=lots)
        return fields | {"plant": SavedPlant(last_order_id=1, admitted=1), "orders": {"1": order}}

    @model_validator(mode="before")
    @classmethod
    def _with_records(cls, fields: dict[str, Any]) -> dict[str, Any]:
        """In format 3, a job named each of its parts by the order's id and the part's number."""
        parts = [p for p in fields.get("parts", {}).values() if isinstance(p, dict)]
        if all("record" in part for part in parts):
            return fields
        keys = sorted((part["order_id"], part["number"]) for part in parts)
        for part in parts:
            part["record"] = keys.index((part["order_id"], part["number"]))
        for owner in (*fields.get("tasks", ()), *fields.get("machines", {}).values()):
            if job := owner.get("job"):
                job["parts"] = [keys.index(tuple(key)) for key in job["parts"]]
        return fields

    def jobs(self) -> list[SavedJob]:
        owners: list[SavedTask | SavedMachine] = [*self.tasks, *self.machines.values()]
        return [owner.job for owner in owners if owner.job]

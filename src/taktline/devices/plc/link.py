"""What the bridge needs of a connection to a PLC, whatever its protocol."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, Protocol


class Reading(NamedTuple):
    """The signals as the PLC has them. One that it lacks is 0."""

    job: int = 0
    enable: int = 0
    accepted: int = 0
    done: int = 0
    rejected: int = 0
    running: int = 0
    fault: int = 0
    alive: int = 0
    good: int = 0
    scrap: int = 0
    request: int = 0  # these two are a door's
    opened: int = 0

    def agrees_with(self, other: Reading) -> bool:
        """The counts may rise for as long as the accepted job is not done."""
        counts = self if self.done == self.accepted else other
        return self._replace(alive=other.alive, good=counts.good, scrap=counts.scrap) == other


class LinkError(Exception):
    """The PLC cannot be used now. Both sentences are fit to be logged."""

    def __init__(self, problem: str, advice: str) -> None:
        self.problem, self.advice = problem, advice
        super().__init__(f"{problem} {advice}")


class BadValueError(LinkError):
    """The PLC answers, with something that no signal can hold."""


class Link(Protocol):
    """Every call ends within a time limit, and raises nothing but `LinkError`."""

    protection: str  # how its messages are protected, as words

    async def connect(self) -> None: ...

    async def read(self) -> Reading: ...

    async def write(self, values: Mapping[str, int]) -> None:
        """Leaves out the signals that the machine lacks."""

    async def close(self) -> None: ...


def unreachable(address: str, error: BaseException | None = None) -> LinkError:
    cause = (
        "refuses connections" if isinstance(error, ConnectionRefusedError) else "does not answer"
    )
    advice = "Check that it is on, that its server is enabled, and the network and the `address`."
    return LinkError(f"Its PLC at {address} {cause}.", advice)

"""One named failure for each reason why an area cannot be part of the route graph."""

from __future__ import annotations

from taktline.errors import InputError


class AreaError(InputError):
    """An agent type cannot get to one of its areas."""

    def __init__(self, agent_type: str, area: str, reason: str) -> None:
        super().__init__(agent_type, area, reason)
        self.agent_type = agent_type
        self.area = area
        self.reason = reason

    def __str__(self) -> str:
        return f"'{self.agent_type}' cannot get to '{self.area}': {self.reason}"


class AreaOutsideMap(AreaError):
    """The spot lies beyond the edge of the map's image."""


class AreaOccupied(AreaError):
    """At the spot, the footprint overlaps cells that are not free."""


class AreaUnreachable(AreaError):
    """The agent fits at the spot, but no path joins it to the other areas."""

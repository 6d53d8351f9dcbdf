"""The interface through which the fleet drives a robot, whatever protocol the robot speaks."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from taktline.devices.fleet.robot import Robot, Trouble
from taktline.devices.fleet.zones import ClosedZones
from taktline.motion.traffic.controller import TrafficController

CLEAR_THE_WAY = "Clear the way, or move that robot. It then goes on by itself."
MEND_THE_DOOR = "Get the door to open. It then goes on by itself."
OPEN_THE_ZONE = "Open the zone as soon as you can. It then goes on by itself."


@dataclass(frozen=True)
class Control:
    """What all the drivers of a fleet share. It lives as long as the fleet, so keep it."""

    traffic: TrafficController  # says how far along its path each robot is released to drive
    counters: Counter[str]  # published with the node's diagnostics
    # Call it before sending a robot anywhere, so that a restarted bridge knows where it may be.
    record_releases: Callable[[], None]
    zones: ClosedZones


class Driver(ABC):
    """Speaks to one robot. All calls come from one thread, and none may block.

    Only `watch`, `troubles` and `unanswered_seconds` are used before `start`. After it, each step
    of the fleet calls `watch`, `tend_dock`, `observe` and `drive`, in that order.
    """

    offline_advice: str  # tells an operator how to bring the robot back on line
    retry_advice: str  # and what to look at when its goals keep failing

    def __init__(self, robot: Robot) -> None:
        """`robot` is the fleet's record of it, which the two share for as long as they live."""
        self.robot = robot

    @abstractmethod
    def start(self, control: Control) -> None:
        """Called once, when the first state has told the fleet where its robots are."""

    @abstractmethod
    def follow(self, command_changed: bool) -> None:
        """Called for each state, after `robot.actor` and `robot.command` have been updated.

        `command_changed` is true if the command is new or has been called off.
        """

    @abstractmethod
    def watch(self) -> None:
        """Writes what the robot has reported into the driver's fields of `robot`."""

    def tend_dock(self, is_in_the_way: Callable[[], bool]) -> bool:
        """Docks or undocks. True while the robot is at a dock, and `observe` is then skipped.

        `is_in_the_way` says whether another robot waits for this one. Use it only in this call.
        """
        return False

    @abstractmethod
    def observe(self) -> None:
        """Tells the traffic controller where the robot is. Gives up on a move that has failed."""

    @abstractmethod
    def drive(self) -> None:
        """Sends the robot what has been released to it. Called only while it is fit to move."""

    @abstractmethod
    def stop(self) -> None:
        """Calls off its move, if it has one. It keeps its release until it is seen to stand."""

    @property
    @abstractmethod
    def arrived(self) -> bool:
        """Whether the robot has come to rest at the end of its move."""

    @property
    def unanswered_seconds(self) -> float | None:
        """The age of a request that has no answer yet, for which a simulated floor waits."""
        return None

    @abstractmethod
    def troubles(self) -> Iterator[Trouble]:
        """What an operator should know that only this protocol can tell."""

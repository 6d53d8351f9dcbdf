"""Whether each door that is asked over ROS hears and answers. No door is moved."""

from __future__ import annotations

from collections.abc import Iterator

from taktline.devices.doctor.survey import Survey, Verdict, listed
from taktline.devices.nav2.wiring import full_name
from taktline.factory import Factory

_TYPE = "std_msgs/msg/UInt16"


def door_topics(factory: Factory, namespace: str, use_sim_time: bool) -> dict[str, list[str]]:
    """By door, in full. On simulated time, no door is asked through its PLC."""
    return {
        name: [full_name(namespace, topic) for topic in door.topics(name)]
        for name, door in factory.doors.items()
        if use_sim_time or not door.plc
    }


def topics(survey: Survey, request: str, opened: str) -> Iterator[Verdict]:
    kinds, start = survey.published.get(opened, []), "Start its adapter: see docs/how-to/doors.md."
    if not kinds:
        yield Verdict("error", f"Nothing publishes {opened}.", start)
    elif others := set(kinds) - {_TYPE}:
        yield Verdict("error", f"{opened} is of type {listed(others)}.", f"Publish a {_TYPE}.")
    elif len(kinds) > 1:
        yield Verdict("error", f"{len(kinds)} nodes publish {opened}.", "Keep only the door's own.")
    elif request not in survey.subscribed:
        yield Verdict("error", f"Nothing subscribes to {request}.", start)
    else:
        yield Verdict("ok", f"It is asked on {request}, and answers on {opened}.")

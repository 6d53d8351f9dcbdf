"""A node's health, counters and alerts as a `DiagnosticArray`, and the way back."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from taktline.control.records import Alert


@dataclass(frozen=True)
class Health:
    node: str
    counters: Mapping[str, str]
    alerts: tuple[Alert, ...]


def to_array(
    node: str, namespace: str, counters: Mapping[str, float], alerts: Iterable[Alert]
) -> DiagnosticArray:
    """The node's own status comes first, and one for each alert follows."""
    statuses = [
        DiagnosticStatus(
            level=DiagnosticStatus.ERROR if alert.error else DiagnosticStatus.WARN,
            name=f"{node}: {alert.key}",
            message=alert.message,
            hardware_id=alert.actor,
            values=[KeyValue(key="advice", value=alert.advice)],
        )
        for alert in alerts
    ]
    own = DiagnosticStatus(
        level=max((status.level for status in statuses), default=DiagnosticStatus.OK),
        name=node,
        message=statuses[0].message if statuses else "running",
        hardware_id=_stack_id(namespace),
        values=[KeyValue(key=key, value=str(value)) for key, value in counters.items()],
    )
    return DiagnosticArray(status=[own, *statuses])


def from_array(array: DiagnosticArray, namespace: str) -> Health | None:
    """None for the diagnostics of other software and other stacks, which share the topic."""
    if not array.status or array.status[0].hardware_id != _stack_id(namespace):
        return None
    own, *statuses = array.status
    alerts = tuple(
        Alert(
            key=status.name.removeprefix(f"{own.name}: "),
            message=status.message,
            advice=next((pair.value for pair in status.values if pair.key == "advice"), ""),
            actor=status.hardware_id,
            error=status.level == DiagnosticStatus.ERROR,
        )
        for status in statuses
    )
    return Health(own.name, {pair.key: pair.value for pair in own.values}, alerts)


def _stack_id(namespace: str) -> str:
    return f"taktline{namespace}".rstrip("/")

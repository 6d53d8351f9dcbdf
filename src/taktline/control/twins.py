"""Which of several copies of a node may run. Each copy decides from what the others say."""

from __future__ import annotations

from dataclasses import replace

from taktline.control.records import Alert, Presence
from taktline.errors import InputError

# A supervisor sets it to the exit status that it wants for a refusal, to tell that from bad input.
STATUS_VARIABLE = "TAKTLINE_TWIN_STATUS"
ALERT_SECONDS = 60.0


class TwinError(InputError):
    def __init__(self, node: str, where: str, host: str, pid: int, note: str = "") -> None:
        super().__init__(
            f"{node} already runs on {host}, pid {pid or 'unknown'} ({where}). Stop that one "
            "first (with kill -9 if it hangs), or give this stack another namespace or "
            f"ROS_DOMAIN_ID.{note}"
        )


class Rivalry:
    """One copy's side. The one that has run longest stays, and `steady` is in seconds."""

    def __init__(self, own: Presence) -> None:
        self._own = own
        self._since: float | None = None
        self._ahead: set[str] = set()  # copies that also listen, and have the right of way
        self._ran_beside: tuple[Presence, float] | None = None

    @property
    def gives_way(self) -> bool:
        """Whether to listen on, since a copy that started with this one is about to run."""
        return bool(self._ahead)

    def presence(self, steady: float) -> Presence:
        return replace(self._own, seconds=self._age(steady))

    def admit(self) -> None:
        self._own = replace(self._own, running=True)

    def begin(self, steady: float) -> None:
        """Its age counts from here, since it cannot say how old it is while it loads."""
        self._since = steady

    def must_end(self, other: Presence, steady: float) -> bool:
        own = self._own
        if other.id == own.id:
            return False
        if not other.running:
            if other.id < own.id:
                self._ahead.add(other.id)
            return False
        if not own.running or own.id in other.outranks:
            return True
        if other.id in own.outranks:
            return False
        # A message only ever understates an age, so two copies cannot both find the other older.
        if other.seconds > self._age(steady):
            return True
        # But both can find the other younger. Then the lower id has the last word.
        if own.id < other.id:
            self._own = replace(own, outranks=[*own.outranks, other.id][-8:])
        if other.seconds > 0:
            self._ran_beside = other, steady
        return False

    def alerts(self, node: str, steady: float) -> list[Alert]:
        if not self._ran_beside or steady - self._ran_beside[1] > ALERT_SECONDS:
            return []
        other = self._ran_beside[0]
        text = f"A second {node} ran on {other.host}, pid {other.pid}, unheard by this one."
        advice = "It ends now. Check the network, and that the floor is as the page shows it."
        return [Alert("twin", text, advice)]

    def _age(self, steady: float) -> float:
        return 0.0 if self._since is None else steady - self._since

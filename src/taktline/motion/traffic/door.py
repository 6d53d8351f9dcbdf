"""One door, as its keeper knows it: what it was asked, what it reports, and whether it works."""

from __future__ import annotations

import math
import random

from taktline.motion.doorway import Doorway

RETRY_SECONDS = 30.0
_LAST_REQUEST = 2**15 - 1  # it fits a PLC's INT


class Door:
    """Each request has a new number, and only a report of that number says that it is open.

    So a report that was under way when the door was let go counts for nothing.
    """

    def __init__(self, way: Doorway) -> None:
        self.way = way
        self.request = 0  # 0 lets it go
        self.is_open = False
        self.why = ""  # it has failed
        self.robots: list[str] = []  # for which it is asked, or held
        # A restarted bridge must not count on from where the last one began.
        self._number = random.SystemRandom().randrange(_LAST_REQUEST)
        self._opened, self._trouble = 0, ""
        self._since = 0.0  # it has been asked, and not open
        self._try_at: float | None = None  # it is asked from then on, though no robot needs it

    @property
    def state(self) -> str:
        if self.why:
            return "failed"
        return "open" if self.is_open else "opening" if self.request else "closed"

    def hear(self, opened: int, trouble: str = "") -> None:
        """`opened` is the request for which it is held fully open, or 0."""
        self._opened, self._trouble = opened, trouble

    def try_again(self, why: str = "") -> None:
        """At once. With a `why`, it counts as failed until it opens."""
        self.why, self._try_at = why, -math.inf

    def tend(self, now: float, may_try: bool) -> None:
        """Set `robots` first. Unless it `may_try`, it is opened only for them."""
        self.is_open = bool(self.request) and self._opened == self.request and not self._trouble
        if self.is_open:
            self.why, self._try_at, self._since = "", None, now
        elif self._trouble:
            self.why, self._try_at, self._since = self._trouble, now, now
        elif self.request and now - self._since > self.way.timeout:
            self.why = f"It did not report open within {self.way.timeout:g} s."
            self._try_at, self._since = now + RETRY_SECONDS, now
        is_due = self._try_at is not None and now >= self._try_at and not self._trouble
        if not (self.robots or (is_due and may_try)):
            self.request, self.is_open = 0, False
        elif not self.request:
            self.request = self._number = self._number % _LAST_REQUEST + 1
            self._since = now

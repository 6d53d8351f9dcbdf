"""One vehicle's topics: the latest that it has said, and the sending of messages to it."""

from __future__ import annotations

import itertools
import json
import math
import secrets
from collections import Counter
from collections.abc import Callable
from datetime import UTC, datetime

from taktline.devices.vda5050.factsheet import Factsheet, Json
from taktline.devices.vda5050.ids import ASK, FEWEST_DIGITS, OURS, kind_of, spelt
from taktline.devices.vda5050.messages import (
    MAX_BYTES,
    Connection,
    MalformedError,
    Message,
    Position,
    State,
    parse,
)

_REPORT_SECONDS = 30.0  # the standard's longest time between two states
_LATE_SECONDS = _REPORT_SECONDS + 1.0  # so that no request races a report that is on time
_UNASKED_REPORTS = 3  # how many a vehicle may miss while it cannot be asked
# A request stays listed in every state until the next order, which may be days away.
_MOST_LISTED_AT_REST, _MOST_LISTED = 100, 600
_NEWS_SECONDS = 1.5  # without a state, while one is expected
_ASK_SECONDS, _ASK_THE_ABSENT_SECONDS = 1.0, 2.0
_DELIVERY_SECONDS = 2.0  # stands in for the answer of a vehicle that lists no stateRequest
_SIGNS_OF_A_RESTART = 3
_FACTSHEET_REQUESTS = 3
_NO_LIMITS = Factsheet()


class VehicleLink:
    """`state` is None whenever it may be out of date."""

    def __init__(
        self,
        topic: str,
        publish: Callable[[str, bytes], None],
        answer_timeout: float,
        now: Callable[[], float],
    ) -> None:
        self.topic, self.now, self._publish, self._timeout = topic, now, publish, answer_timeout
        self.manufacturer, self.serial = topic.split("/")[-2:]
        self.version = "2.0.0"  # until it has said. Vehicles of 2.1 take it too
        self.state: State | None = None
        self.position: Position | None = None
        self.states = 0  # how many it has sent
        self.outage = ""  # why the broker cannot be reached, if it cannot
        self.disconnection = ""  # the connectionState with which it left, until it speaks again
        self.flaw = ""  # why its latest state could not be read
        self.heeds_factsheet = True
        self.factsheet_flaw = ""  # why its latest factsheet could not be read
        self._factsheet: Factsheet | None = None
        self._introduced = False  # its factsheet has come, or is no longer waited for
        self._factsheet_requests: list[tuple[str, float]] = []  # each one's id and time
        self._token, self._numbers = secrets.token_hex(4), itertools.count(1)
        self._header_ids: Counter[str] = Counter()
        self._latest: dict[str, Message] = {}
        self._out_of_order: Counter[str] = Counter()
        self._state_at = self._asked_at = self._sent_at = -math.inf
        self._unanswered_since: float | None = None
        self._answers = False  # it lists a stateRequest among its actions
        self._last_listed = 0  # our requests in its latest state
        self._listed = 0  # those, and the ones sent since
        self._visualized = False  # it gives its position on that topic
        self._in_flight: tuple[str, int] | None = None
        self._asked_since_sending: list[str] = []

    @property
    def lacks(self) -> str:
        """What is missing, such as "no state on ...", or empty."""
        if self.state:
            return ""
        unreadable = f" that can be read ({self.flaw})" if self.flaw else ""
        return self.outage or f"no state on {self.topic}/state{unreadable}"

    @property
    def settled(self) -> bool:
        """Whether its state is from after the last order reached it, or was lost."""
        return self.state is not None and self._in_flight is None

    @property
    def factsheet(self) -> Factsheet:
        return self._factsheet if self._factsheet and self.heeds_factsheet else _NO_LIMITS

    @property
    def awaits_factsheet(self) -> bool:
        return self.state is not None and self.heeds_factsheet and not self._introduced

    @property
    def may_order(self) -> bool:
        interval = self.factsheet.protocol_limits.timing.min_order_interval
        return self.now() - self._sent_at >= interval

    @property
    def order_kind(self) -> str:
        """Of the order that it shows. Empty if that is none of ours."""
        shown = self.state.order_id if self.state else ""
        # Another master's number may look like one of ours.
        is_ours = shown.startswith(OURS) or self.factsheet.digits
        return kind_of(shown) if is_ours else ""

    def new_id(self, kind: str) -> str:
        """Until its limits are known, a short number, which any vehicle takes."""
        is_known = self._introduced or not self.heeds_factsheet
        digits = self.factsheet.digits if is_known else FEWEST_DIGITS
        while True:
            new = spelt(f"{OURS}{kind}.{self._token}.{next(self._numbers)}", digits)
            if not (self.state and (self.state.action(new) or self.state.order_id == new)):
                return new

    def take(self, name: str, payload: bytes | None, retained: bool) -> str | None:
        """Returns the flaw of a message that changes nothing. An oversized one has no payload."""
        if payload is None:
            return self._note_flaw(name, "oversized", f"it is over {MAX_BYTES >> 20} MiB")
        if not payload and name in ("connection", "factsheet"):
            return "stale"  # someone has cleared the retained message
        try:
            message = parse(name, payload)
        except MalformedError as error:
            return self._note_flaw(name, "malformed", str(error))
        sender = message.manufacturer, message.serial_number
        if sender not in ((self.manufacturer, self.serial), (None, None)):
            return self._note_flaw(name, "foreign", "its header names another vehicle")
        if isinstance(message, Factsheet):
            self._factsheet, self.factsheet_flaw, self._introduced = message, "", True
        elif isinstance(message, Connection):
            self._take_connection(message)
        elif retained or self.outage or self._is_stale(name, message):
            return "stale"
        elif isinstance(message, State):
            self._take_state(message)
        elif self.state and message.agv_position:
            self.position, self._visualized = message.agv_position, True
        return None

    def lose_touch(self) -> None:
        self.state = self.position = None

    def keep_in_touch(self, expects_news: bool) -> None:
        """Asks only for a state that is due, and only while its list of actions has room."""
        self._ask_for_factsheet()
        now = self.now()
        age, since = now - self._state_at, self._unanswered_since
        unanswered = since is not None and now - since > self._timeout
        long_silent = age > _UNASKED_REPORTS * _LATE_SECONDS
        if long_silent or (unanswered and (self._answers or age > _REPORT_SECONDS)):
            self.lose_touch()
        awaited = self._in_flight is not None and now - self._sent_at > _ASK_SECONDS / 2
        at_work = self.state and (awaited or (expects_news and age > _NEWS_SECONDS))
        due = at_work or not self.state or age > _LATE_SECONDS
        has_room = self._listed < self._most_listed(bool(at_work))
        pause = _ASK_SECONDS if self.state else _ASK_THE_ABSENT_SECONDS
        if due and has_room and now - self._asked_at >= pause and not self.outage:
            self._listed += 1
            self._asked_at, self._unanswered_since = now, now if since is None else since
            self._asked_since_sending = [*self._asked_since_sending[-9:], self.new_id(ASK)]
            self.send_action("stateRequest", self._asked_since_sending[-1])

    def send_order(self, order: Json) -> None:
        self._in_flight = order["orderId"], order["orderUpdateId"]
        self._sent_at, self._asked_since_sending = self.now(), []
        self._send("order", order)

    def send_action(self, action_type: str, action_id: str) -> None:
        blocking = self.factsheet.blocking(action_type, "NONE")
        action = {"actionType": action_type, "actionId": action_id, "blockingType": blocking}
        body = {"actions": [action]}
        if self.speaks_2_0:  # whose schema and text disagree, and vehicles follow either
            action["actionName"], body["instantActions"] = action_type, body["actions"]
        self._send("instantActions", body)

    @property
    def speaks_2_0(self) -> bool:
        return self.version.split(".")[1] == "0"

    def payload(self, name: str, body: Json) -> bytes:
        header = {
            "headerId": self._header_ids[name],
            "timestamp": datetime.now(UTC).isoformat(timespec="milliseconds")[:-6] + "Z",
            "version": self.version,
            "manufacturer": self.manufacturer,
            "serialNumber": self.serial,
        }
        return json.dumps(header | body, separators=(",", ":")).encode()

    def _send(self, name: str, body: Json) -> None:
        self._publish(f"{self.topic}/{name}", self.payload(name, body))
        self._header_ids[name] += 1

    def _note_flaw(self, name: str, flaw: str, why: str) -> str:
        if name == "state":
            self.flaw = why
        elif name == "factsheet":
            self.factsheet_flaw = why
        return flaw

    def _most_listed(self, at_work: bool = False) -> int:
        """How many stateRequests it may list. Half of its room for actions is left to orders."""
        most, sheet = _MOST_LISTED if at_work else _MOST_LISTED_AT_REST, self.factsheet
        return int(min(most, sheet.most("state.actionStates") / 2)) * sheet.offers("stateRequest")

    def _ask_for_factsheet(self) -> None:
        if not (self.state and self.awaits_factsheet):
            return
        requests = self._factsheet_requests
        if requests and self.state.why_failed(requests[-1][0]):
            self._introduced = True
        elif not requests or self.now() - requests[-1][1] >= _ASK_SECONDS:
            self._introduced = len(requests) == _FACTSHEET_REQUESTS
            if not self._introduced:
                requests.append((self.new_id(ASK), self.now()))
                self.send_action("factsheetRequest", requests[-1][0])

    def _take_connection(self, message: Connection) -> None:
        self.version = message.version
        self._latest.clear()  # it may have restarted, and count anew
        if message.connection_state != "ONLINE":
            self.disconnection = message.connection_state
            self.lose_touch()
        elif not self.state:
            self._asked_at = -math.inf
            # Whatever was sent while it was away, there is room for one request.
            self._listed = max(self._last_listed, min(self._listed, self._most_listed() - 1))

    def _take_state(self, state: State) -> None:
        self.state, self.version, self.disconnection, self.flaw = state, state.version, "", ""
        if state.agv_position or not self._visualized:
            self.position = state.agv_position
        self.states, self._state_at, self._unanswered_since = self.states + 1, self.now(), None
        answered = any(a.action_id in self._asked_since_sending for a in state.action_states)
        self._answers |= answered
        self._listed = sum(kind_of(a.action_id) == ASK for a in state.action_states)
        self._last_listed = self._listed
        can_answer = self._answers and self._listed < self._most_listed(True)
        waited = not can_answer and self.now() - self._sent_at > _DELIVERY_SECONDS
        if answered or waited or self._in_flight == (state.order_id, state.order_update_id):
            self._in_flight = None

    def _is_stale(self, name: str, message: Message) -> bool:
        """A repeat, or one that was overtaken. Several in a row tell of a restart instead."""
        last = self._latest.get(name)
        if last and message.header_id <= last.header_id and message.timestamp:
            if message == last:
                return True
            if message.header_id < last.header_id and not _is_later(message, last):
                self._out_of_order[name] += 1
                if self._out_of_order[name] < _SIGNS_OF_A_RESTART:
                    return True
        self._latest[name], self._out_of_order[name] = message, 0
        return False


def _is_later(one: Message, other: Message) -> bool:
    try:
        return datetime.fromisoformat(one.timestamp) > datetime.fromisoformat(other.timestamp)
    except (ValueError, TypeError):
        return False

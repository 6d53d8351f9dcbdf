"""A running stack's pins: setting and removing them, and saying which can no longer be kept.

A pin whose job is done is not listed, but stays while a correction could undo that job.
"""

from __future__ import annotations

import hashlib
import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from taktline.control import fact_requests
from taktline.control.aggregation.line import Line
from taktline.control.aggregation.problems import ProblemLog
from taktline.control.journal.journal import Journal
from taktline.control.order_requests import check_key
from taktline.control.pin_words import FREEZE, Entry, date_words, entries_of, job_of
from taktline.control.records import Alert, ListedPin, PinChange, PinRequest
from taktline.control.shop_state import Work
from taktline.engine import State
from taktline.engine.book.pins import DONE, IMPOSSIBLE
from taktline.errors import InputError, suggest
from taktline.orders import Order
from taktline.orders.pins import FROZEN, HOLD, MAX_FROZEN, MAX_PINS, NEXT, ON, Pin

QUESTIONS = ("check", "choices")  # these change nothing
VERBS = ("set", "remove", *QUESTIONS)
_KINDS = (ON, NEXT, HOLD, FREEZE)
_MAX_NAME_LENGTH = 200
_MOST_ALERTS = 5  # one more counts the rest

Orders = Mapping[int, Order]  # the open ones


class PinKeeper:
    def __init__(self, line: Line, journal: Journal) -> None:
        self._line, self._shop, self._book = line, line.shop, line.engine.book
        self._log = ProblemLog(line, journal)
        self._written_for: object = None
        self._impossible: list[Entry] = []
        if line.shop.pins:
            _write(line.shop.pins, line)

    def manage(self, verb: str, asked: PinRequest, orders: Orders) -> PinChange:
        """Raises `InputError`, and then changes nothing."""
        if verb not in VERBS:
            raise InputError(f"unknown verb '{verb[:40]}'. {suggest(verb, VERBS)}")
        check_key(asked.key)
        if verb == "remove":
            return self._remove(asked, orders)
        if verb == "choices":
            job = Pin(ON, _order_id(asked.order, orders), asked.product, asked.step)
            machines, people = self._book.pins.choices(self._line.state, job)
            return PinChange(machines=list(filter(None, machines)), people=people)
        pin_id = hashlib.sha256((asked.key or secrets.token_hex()).encode()).hexdigest()[:8]
        if self._log.find(f"pin/{pin_id}"):
            return self._repeated(pin_id, asked, orders)
        change, pins = self._drafted(pin_id, asked, orders)
        if verb == "set":
            say = " It replaces: ".join(filter(None, (change.say, " ".join(change.replaces))))
            self._store(pins, "pin", asked.by, next(p for p in pins if p.id == pin_id), say)
        return change

    def follow(self, orders: Orders) -> bool:
        """Forgets what is over, and tells the engine again if jobs have changed. True if so."""
        line, shop = self._line, self._shop
        if not shop.pins:
            return False
        known, now_ns = {*orders, *(order.id for order in shop.ended)}, line.unix_ns
        pins = tuple(p for p in shop.pins if p.order_id in known and not 0 < p.until_ns <= now_ns)
        setbacks = sum(each.kind in ("scrap", "rework") for each in line.entries.operations)
        items = {p.order_id: orders[p.order_id].items for p in pins if p.order_id in orders}
        jobs = (len(pins), shop.runs, shop.began_at_ns, setbacks, items)
        if jobs == self._written_for:
            return False
        shop.pins, self._written_for = pins, jobs
        return line.apply(partial(_write, pins))

    def listed(self, orders: Orders) -> list[ListedPin]:
        """It takes a while for a long freeze, so the alerts are those of its last call."""
        listed = self._listed(self._line.state, self._shop.pins, orders)
        self._impossible = [entry for entry in entries_of(listed, self._shop.zone) if entry.why]
        return listed

    def alerts(self) -> Iterator[Alert]:
        for entry in self._impossible[:_MOST_ALERTS]:
            what = "Part of the freeze" if entry.pin.kind == FROZEN else "A pin"
            advice = "Put that right, or remove it on the supervisor page or with "
            advice += f"`taktline pin remove {entry.pin.id}`."
            text = f"{what} cannot be kept. {entry.say} {entry.why}"
            yield Alert(f"pin {entry.pin.id}", text, advice)
        if len(self._impossible) > _MOST_ALERTS:
            text = f"{len(self._impossible)} pins cannot be kept in all."
            yield Alert("pins", text, "`taktline pin list` shows them.")

    def _listed(self, state: State, pins: Iterable[Pin], orders: Orders) -> list[ListedPin]:
        found = ((p, self._book.pins.standing(state, p)) for p in pins if p.order_id in orders)
        return [
            ListedPin(pin, orders[pin.order_id].name, standing.status, standing.why)
            for pin, standing in found
            if standing.status != DONE
        ]

    def _drafted(
        self, pin_id: str, asked: PinRequest, orders: Orders
    ) -> tuple[PinChange, list[Pin]]:
        """With the change come the pins to store."""
        state, old, zone = self._line.state, self._shop.pins, self._shop.zone
        made, remark = self._new_pins(asked, orders)
        new = [replace(p, id=pin_id, key=asked.key, by=asked.by[:_MAX_NAME_LENGTH]) for p in made]
        kept = [pin for pin in old if not _gives_way(pin, new[0])]
        # The latest job to be put next goes first, and all of them go before a freeze.
        pins = [*kept, *new] if asked.kind == FREEZE else [*new, *kept]
        before = self._listed(state, old, orders)
        after = self._listed(self._book.set_pins(state.copy(), pins), pins, orders)
        entry = Entry([each for each in after if each.pin.id == pin_id], zone)
        if not entry.jobs:
            raise InputError("that job is done. Pin a later step.")
        if entry.why and asked.kind != FREEZE:
            raise InputError(f"the pin could not be kept. {entry.why} Put that right first.")
        if sum(each.pin.kind != FROZEN for each in after) > MAX_PINS:
            raise InputError(f"{MAX_PINS} pins stand already. Remove some first.")
        possible = {each.pin for each in before if each.standing != IMPOSSIBLE}
        thwarted = possible & {each.pin for each in after if each.standing == IMPOSSIBLE}
        pins = [pin for pin in pins if pin not in thwarted]
        left = set(pins)
        replaced = entries_of((each for each in before if each.pin not in left), zone)
        words = [_leaving(each, is_whole=asked.kind == FREEZE) for each in replaced]
        return PinChange(pin_id, f"{entry.say} {remark}".strip(), words, pins), pins

    def _new_pins(self, asked: PinRequest, orders: Orders) -> tuple[list[Pin], str]:
        if asked.kind not in _KINDS:
            raise InputError(f"unknown kind '{asked.kind[:40]}'. {suggest(asked.kind, _KINDS)}")
        unused = {HOLD: ["machine", "person"]}.get(asked.kind, ["until"])
        if asked.kind == FREEZE:
            unused = ["order", "product", "step", "machine", "person"]
        if given := next((name for name in unused if getattr(asked, name)), None):
            raise InputError(f"the kind '{asked.kind}' takes no '{given}'. Leave it out.")
        until_ns = self._end(asked.until)
        if asked.kind == FREEZE:
            return self._frozen(asked, until_ns)
        job = (_order_id(asked.order, orders), asked.product, asked.step)
        pin = Pin(asked.kind, *job, asked.machine, asked.person, until_ns)
        return [self._book.pins.checked(self._line.state, pin)], ""

    def _end(self, text: str) -> int:
        now_ns = self._line.unix_ns
        until_ns = fact_requests.date_in("until", text, self._line.engine.factory, now_ns)
        if until_ns and until_ns <= now_ns:
            raise InputError(f"{date_words(until_ns, self._shop.zone)} is past. Give a later end.")
        return until_ns

    def _frozen(self, asked: PinRequest, until_ns: int) -> tuple[list[Pin], str]:
        shop, lists = self._shop, {each.station: each.steps for each in asked.plan}
        if not any(lists.values()):
            why = "no station has a job in its work list, so there is nothing to freeze"
            raise InputError(f"{why}. Only the steps of routes can be pinned, in open orders.")
        if not until_ns:
            raise InputError("a freeze needs an end. Say until when, such as 14:00 or 2 h.")
        wanted = -((shop.began_at_ns - until_ns) // shop.tick_ns)
        starts = sorted(step.start for steps in lists.values() for step in steps)
        until = min((wanted, *starts[MAX_FROZEN:]))
        # The plan may be older than a pin, and a queue must not wait for a job that goes elsewhere.
        placed = {job_of(pin): pin for pin in shop.pins if pin.kind in (ON, NEXT)}
        frozen = self._book.pins.frozen(self._line.state, lists, until)
        if not (pins := [pin for pin in frozen if _agrees(pin, placed.get(job_of(pin), pin))]):
            raise InputError("no job is planned to begin before then. Give a later end.")
        return pins, f"It ends early, since it holds {MAX_FROZEN} starts at most." * (
            until < wanted
        )

    def _repeated(self, pin_id: str, asked: PinRequest, orders: Orders) -> PinChange:
        """The first request with this key has set it."""
        if (entry := self._entry(pin_id, orders)) is None:
            text = f"the key '{asked.key}' is that of pin {pin_id}, which is over or was removed."
            raise InputError(f"{text} Use another.")
        own = entry.as_json()
        own |= own["jobs"][0]
        terms = ("kind", "product", "step", "machine", "person")
        is_same = all(getattr(asked, key) in ("", own[key]) for key in terms)
        if not is_same or asked.order not in ("", own["order"], str(own["order_id"])):
            raise InputError(f"the key '{asked.key}' is that of pin {pin_id}. Use another.")
        return PinChange(pin_id, entry.say, pins=self._shop.pins)

    def _remove(self, asked: PinRequest, orders: Orders) -> PinChange:
        pins = [pin for pin in self._shop.pins if pin.id != asked.id]
        if repeated := self._log.find(f"unpin/{asked.id}"):
            return PinChange(asked.id, repeated.about.say, pins=pins)
        if (entry := self._entry(asked.id, orders)) is None:
            raise InputError(
                f"no pin has the id '{asked.id[:40]}'. `taktline pin list` shows them."
            )
        self._store(pins, "unpin", asked.by, entry.pin, entry.say)
        return PinChange(asked.id, entry.say, pins=pins)

    def _entry(self, pin_id: str, orders: Orders) -> Entry | None:
        own = (pin for pin in self._shop.pins if pin.id == pin_id)
        jobs = self._listed(self._line.state, own, orders)
        return Entry(jobs, self._shop.zone) if jobs else None

    def _store(self, pins: Sequence[Pin], kind: str, by: str, pin: Pin, say: str) -> None:
        job = Work(machine=pin.machine, step=pin.step, order_id=pin.order_id)
        self._log.note(kind, f"{kind}/{pin.id}", by, Work() if pin.kind == FROZEN else job, say)
        self._shop.pins, self._shop.fresh_from = tuple(pins), self._shop.revision + 1
        self._line.apply(partial(_write, tuple(pins)))


def _order_id(name: str, orders: Orders) -> int:
    by_name = {order.name: order.id for order in orders.values()}
    if found := ({str(each): each for each in orders} | by_name).get(name.strip()):
        return found
    raise InputError(f"no open order is called '{name[:40]}'. {suggest(name, by_name)}")


def _gives_way(old: Pin, new: Pin) -> bool:
    """There is one freeze, and a job has one hold and one place."""
    if new.kind == FROZEN:
        return old.kind == FROZEN
    if new.kind == HOLD:
        return old.kind in (HOLD, FROZEN) and job_of(old) == job_of(new)
    return old.kind != HOLD and job_of(old) == job_of(new)


def _agrees(frozen: Pin, other: Pin) -> bool:
    return other.machine in ("", frozen.machine) and other.person in ("", frozen.person)


def _leaving(entry: Entry, is_whole: bool) -> str:
    if entry.pin.kind != FROZEN or is_whole:
        return entry.say
    count = len({job_of(each.pin) for each in entry.jobs})
    return f"The freeze of {count} job{'s' * (count != 1)}. The other jobs stay frozen."


def _write(pins: Sequence[Pin], line: Line) -> None:
    line.state = line.engine.book.set_pins(line.state, pins)

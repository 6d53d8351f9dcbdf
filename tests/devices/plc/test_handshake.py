"""The handshake between the real aggregator and the PLC's program, with no wire between them."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from taktline.control.records import CommandPart, FloorEvent
from taktline.devices.plc.handshake import MADE, UNSURE, Handshake, job_number
from taktline.devices.plc.link import Reading, unreachable
from taktline.factory.plc_schema import Plc
from tests.plcs.program import Program

ENTRY = Plc(address="modbus://127.0.0.1", registers=0, faults={17: "The die is jammed."})


class Cell:
    """One beat is one poll and one scan, and makes one of the writes that are due."""

    def __init__(self, rig, entry=ENTRY):
        self.rig, self.now, self.log, self.counters = rig, 0.0, [], Counter()
        self.plc, self.online, self.entry = Program(5, self._note), True, entry
        self.restart_bridge()

    def restart_bridge(self):
        self.handshake = Handshake("press", self.entry, self.now, self.counters)
        self.writes = []

    def restart_plc(self, forget=False):
        self.plc, self.writes = Program(5, self._note, None if forget else self.plc.memory), []

    def count(self, what):
        return sum(line[0] == what for line in self.log)

    @property
    def command(self):
        return next((c for c in self.rig.state.commands if c.actor == "press"), None)

    @property
    def holds(self):
        actor = self.rig.actor("press")
        return dict(zip(actor.holds, actor.hold_details, strict=True))

    def beat(self, delivered=lambda: True):
        rig, handshake = self.rig, self.handshake
        self.now += 0.1
        rig.now += 10**9
        handshake.follow(rig.actor("press"), self.command, 1)
        if not self.online:
            handshake.lose(unreachable(ENTRY.address))
        elif self.writes:
            self.plc.signals |= self.writes.pop(0)
        else:
            reading = Reading(*(self.plc.signals[name] for name in Reading._fields))
            self.writes = handshake.take(reading, self.now, self.now)
        self.plc.scan()
        self.sent = handshake.reports(self.now)
        others = [
            FloorEvent("done", c.actor, c.id) for c in rig.state.commands if c.actor != "press"
        ]
        rig.step(*others, *(event for event in self.sent if delivered()))
        if assignment := rig.answer():
            rig.step(assignment=assignment)

    def until(self, condition, beats=200):
        for _ in range(beats):
            self.beat()
            if condition():
                return
        pytest.fail(f"never held: {self.holds}, {self.plc.signals}")

    def finish(self):
        self.until(lambda: self.rig.state.order.status == "finished")

    def question(self):
        return next((hold for hold in self.holds if hold.startswith(UNSURE)), None)

    def answer(self, made):
        self.handshake.follow(self.rig.actor("press"), None, 1)  # it is quicker than a person
        if made:
            reason = MADE + self.question().removeprefix(UNSURE)
            self.rig.step(FloorEvent("failed", "press", reason=reason))
        else:
            self.rig.step(FloorEvent("back", "press"))

    def _note(self, *line):
        self.log.append(line)


@pytest.fixture
def cell(rig):
    """In the middle of the first of two cycles."""
    cell = Cell(rig)
    cell.until(lambda: cell.count("begun"))
    return cell


def test_a_job_number_is_the_same_in_every_release():
    """A bridge that is upgraded in mid-cycle must know its job again."""
    assert job_number("3fa2c1-1-7") == 1_019_567_670


def test_a_fault_holds_the_machine_until_it_is_reset_there(cell):
    cell.plc.signals["fault"] = 17
    cell.until(lambda: cell.holds)
    assert "fault 17: The die is jammed. Reset" in cell.holds["fault"]
    cell.rig.step(FloorEvent("back", "press"))
    cell.until(lambda: cell.holds)
    cell.plc.signals["fault"] = 0
    cell.finish()
    assert (cell.count("begun"), cell.count("made")) == (2, 2)


def test_the_operators_hold_pauses_the_cycle(cell):
    cell.rig.step(FloorEvent("failed", "press", reason="operator"))
    for _ in range(30):
        cell.beat()
    assert (cell.plc.signals["running"], cell.count("made")) == (1, 0)
    cell.rig.step(FloorEvent("back", "press"))
    cell.finish()
    assert (cell.count("begun"), cell.count("made")) == (2, 2)


def test_a_cancel_calls_the_cycle_off(cell):
    cell.rig.manage("cancel")
    cell.until(lambda: cell.count("called_off"))
    assert cell.count("made") == 0


@pytest.mark.parametrize(("made", "begun"), [(True, 1), (False, 2)])
def test_a_job_that_counts_no_piece_is_in_doubt(rig, monkeypatch, made, begun):
    lot, plain = CommandPart("A/1", 1, "A", "pin", quantity=50), Cell.command.fget
    of_a_lot = property(lambda cell: plain(cell) and replace(plain(cell), parts=(lot,), pieces=50))
    monkeypatch.setattr(Cell, "command", of_a_lot)
    cell = Cell(rig, ENTRY.model_copy(update={"counts": True}))
    cell.plc.yields = [(0, 0), (48, 2)]
    cell.until(cell.question)
    assert "without counting a piece" in cell.holds[cell.question()]
    cell.answer(made)
    cell.until(lambda: any(event.kind == "done" for event in cell.sent))
    assert (cell.sent[0].good, cell.sent[0].scrap) == ((-1, 0) if made else (48, 2))
    assert cell.count("begun") == begun


def test_a_cycle_goes_on_while_its_plc_is_offline(cell):
    cell.online = False
    cell.until(lambda: "offline" in cell.holds)
    assert cell.count("made") == 1
    cell.online = True
    cell.finish()
    assert cell.count("begun") == 2


@pytest.mark.parametrize("bridge_too", [False, True])
@pytest.mark.parametrize(("made", "begun"), [(True, 2), (False, 3)])
def test_after_a_loss_of_memory_a_person_decides(cell, bridge_too, made, begun):
    cell.restart_plc(forget=True)
    if bridge_too:
        cell.restart_bridge()
    cell.until(cell.question)
    assert "taktline machine made press" in cell.holds[cell.question()]
    for _ in range(20):
        cell.beat()
    assert cell.count("begun") == 1
    cell.answer(made)
    cell.finish()
    assert (cell.count("begun"), cell.holds) == (begun, {})


def test_a_dropped_cycle_runs_again_only_when_a_person_says_so(cell):
    for attempt in (1, 2, 3):
        cell.plc.signals["running"] = 0
        cell.until(cell.question)
        assert cell.count("begun") == attempt
        cell.answer(made=False)
        cell.until(lambda: cell.plc.signals["running"])
    cell.finish()
    assert cell.count("made") == 2


def test_a_plc_that_never_accepts_raises_an_alert(rig):
    cell = Cell(rig)
    cell.plc.scan = lambda: None
    cell.until(lambda: cell.handshake.alerts(cell.now))
    assert cell.handshake.alerts(cell.now)[0].message == "press does not accept its job."


@pytest.mark.parametrize("seed", range(12))
def test_no_cycle_is_made_twice_whatever_restarts(make_rig, hauling, seed):
    rig, chance = make_rig(hauling), random.Random(seed)
    rig.manage("submit", products=4)
    cell, redone = Cell(rig), 0
    for _ in range(3000):
        cell.beat(delivered=lambda: chance.random() < 0.6)
        if rig.state.order.status == "finished":
            break
        if cell.question() and len(cell.holds) == 1 and chance.random() < 0.3:
            number = job_number(cell.question().removeprefix(UNSURE))
            made = any(what == "made" and job & ~1 == number for what, job, *_ in cell.log)
            redone += not made
            cell.answer(made)
        match chance.randrange(80):
            case 0 | 1 | 2:
                cell.restart_bridge()
            case 3 | 4:
                cell.restart_plc()
            case 5:
                cell.restart_plc(forget=True)
            case 6:
                rig.crash()
            case 7:
                cell.plc.signals["fault"] = 17
            case number if number < 30:
                cell.plc.signals["fault"] = 0
    assert rig.state.order.status == "finished"
    assert (cell.count("made"), cell.count("called_off")) == (4, 0)
    assert cell.count("begun") <= 4 + redone

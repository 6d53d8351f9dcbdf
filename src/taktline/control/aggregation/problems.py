"""The log of what people report and correct, and the problems that wait for someone."""

from __future__ import annotations

from dataclasses import replace

from taktline.control.aggregation.holds import MAX_DETAIL_LENGTH
from taktline.control.aggregation.line import Line
from taktline.control.aggregation.overdue import overrun_words
from taktline.control.journal.journal import Journal
from taktline.control.records import Problem
from taktline.control.shop_state import Report, Work


class ProblemLog:
    def __init__(self, line: Line, journal: Journal) -> None:
        self._line, self._shop, self._journal = line, line.shop, journal

    def find(self, key: str) -> Report | None:
        unwritten = (each for each in self._line.entries.reports if each.about.key == key)
        return next(unwritten, None) or self._journal.find_report(key)

    def note(self, kind: str, key: str, by: str, work: Work, say: str) -> None:
        """A `problem` also stays open."""
        order_id = work.order_id or self._line.admitted or 0
        what = (work.machine, work.step, list(work.parts), order_id)
        about = Problem(key, self._line.unix_ns, by[:MAX_DETAIL_LENGTH], *what, say)
        self._line.entries.reports.append(Report(kind, about))
        if kind == "problem":
            self._shop.problems.append(about)

    def note_overruns(self) -> bool:
        """Each stays open as a problem, however late its step then begins. True if any is new."""
        before, overruns = len(self._shop.problems), self._line.deadlines.overruns
        for overrun in overruns:
            key = f"wait/{overrun.work.parts[0]}/{overrun.deadline}"
            if not self.find(key):
                self.note("problem", key, "", overrun.work, overrun_words(overrun, self._shop))
        overruns.clear()
        return len(self._shop.problems) > before

    def settle(self, problem: Problem, by: str, remark: str) -> None:
        self._shop.problems.remove(problem)
        say, by = f"Settled: {problem.say} {remark[:MAX_DETAIL_LENGTH]}", by[:MAX_DETAIL_LENGTH]
        about = replace(problem, at_ns=self._line.unix_ns, by=by, say=say.strip())
        self._line.entries.reports.append(Report("settled", about))

"""What the status of an order, a purchase or a leave says about whether it still counts."""

from __future__ import annotations

import re
from enum import Enum

from taktline.tables.table import Cell
from taktline.tables.titles import plain


class Status(Enum):
    """The first whose pattern is found in a status is its meaning."""

    NOT_YET = r"""\b(not|un|in).?(yet.)?(started|begun|received|delivered|shipped|complete|finished
        |done|closed)|\bto.(be.)?(receive|deliver)"""
    CALLED_OFF = r"cancel|void|reject|refuse|denied|declined|delete|storn|abgelehnt|annul|anulad"
    BEGUN = r"""part(ial|ly)|progress|in.?process|in.?production|in.work|started|running|\bwip\b
        |begonnen|in.(be)?arbeit|teil|en.cours"""
    ENDED = r"""close|complete|done|finish|shipped|to.ship|delivered|received|invoiced|to.bill
        |archived|\bended|\bteco\b|clsd|abgeschlossen|erledigt|fertig\b|beendet|geliefert
        |\btermin(e|ado)\b|cerrad"""
    HELD = r"hold|\bheld|stopped|paused|suspended|blocked|inactive|gesperrt|angehalten"
    PROPOSED = r"""draft|proposed|quot|inquiry|\brfq|requested|approval|to.approve|simulated|entwurf
        |\b(not|un).?(confirmed|approved)"""
    OPEN = r"""open|released|plan|firm|schedul|active|\bnew|created|approved|ready|pending|waiting
        |queued|submitted|ordered|purchase|transit|\bsent|issued|accepted|late|due|to.?do|\brel\b
        |crtd|offen|frei|eroffnet|angelegt|genehmigt|bestatigt|bestellt|ouvert|abiert"""


def status_of(cell: Cell) -> Status:
    if not cell:
        return Status.OPEN
    text = plain(cell.text).replace("_", " ")
    for status in Status:
        if re.search(status.value, text, re.VERBOSE):
            return status
    raise cell.error(
        f"'{cell.text}' is no status that is known. Write open, on hold, closed or cancelled."
    )


def is_to_close(cell: Cell) -> bool:
    """Its work has ended, but neither its pieces nor its material have been booked."""
    return plain(cell.text).replace("_", " ") == "to close"

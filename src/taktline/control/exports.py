"""Reads an export, and the factory's files as they are now, into an update of the running plant."""

from __future__ import annotations

import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from taktline.control.order_requests import table_requests
from taktline.control.records import (
    NOT_TAKEN,
    ON_HOLD,
    ClosedLine,
    Difference,
    OrderBoard,
    Update,
    reached_in,
)
from taktline.errors import InputError
from taktline.factory import Factory, trees
from taktline.factory.loading import factory_texts, load_factory
from taktline.tables.harmless import is_harmless_sheet
from taktline.tables.importing import reimporting
from taktline.tables.mappings import load_mapping, mapping_path_of
from taktline.tables.order_table import holds_orders, read_export
from taktline.tables.reading import mapped_sheets, tables_in
from taktline.tables.sheets import Sheet
from taktline.tables.unbooked import used_by
from taktline.tables.vocabulary import ROUTING
from taktline.textfiles import read_text, write_atomically
from taktline.yamlfiles import read_yaml

_PAUSE_SECONDS = 0.3

# Takes the fields of `UpdatePlant`. It gives None while the factory is being compiled.
Ask = Callable[..., list[Difference] | None]


@dataclass
class Proposal:
    update: Update
    remarks: list[Difference] = field(default_factory=list)  # on what the stack never hears of
    files: dict[Path, tuple[str, str]] = field(default_factory=dict)  # as it is, and is to be
    rewrites: str = ""  # the name of the factory file that an import changes
    record: reimporting.Record | None = None  # of that import

    def preview(self, ask: Ask) -> list[Difference]:
        return self._answer(ask)

    def apply(self, ask: Ask, previewed: Sequence[str], by: str) -> list[Difference]:
        """The files go first, so that a stack which starts afresh finds what its journal needs."""
        for path, (old, _) in self.files.items():
            if read_text(path, 2**26) != old:
                raise InputError(f"{path} was edited meanwhile. Preview it again.")
        written = []
        try:
            for path, (old, new) in self.files.items():
                if new != old:
                    _replace(path, new)
                    written.append(path)
            return self._answer(ask, apply=True, previewed=list(previewed), by=by)
        except BaseException:
            for path in written:
                _replace(path, self.files[path][0])
            raise

    def _answer(self, ask: Ask, **fields: object) -> list[Difference]:
        while (found := ask(update=self.update, **fields)) is None:
            time.sleep(_PAUSE_SECONDS)
        if self.rewrites and not any(each.kind == "factory" for each in found):
            found.append(
                Difference("factory", self.rewrites, "It is written as it is in use.", "0")
            )
        return [*found, *self.remarks]


def proposal_for(
    paths: Sequence[Path], board: OrderBoard, cancel_missing: bool = False, copy: str = ""
) -> Proposal:
    """`copy` names the factory on a host that lacks the stack's own. It then stays as it is."""
    own = Path(copy or board.factory_file)
    if not copy and not own.is_file():
        raise InputError(f"{own} is not on this host. Name a copy with --factory.")
    texts = factory_texts(own)
    factory = load_factory(own, list(texts.values()))
    proposal = Proposal(Update([] if copy else list(texts.values()), cancel_missing=cancel_missing))
    proposal.files = {path: (text, text) for path, text in texts.items()}
    source = next((path for path in texts if reimporting.record_path(path).is_file()), None)
    encoding = reimporting.read_record(source).options.encoding if source else None
    sheets, mapping = mapped_sheets(paths, load_mapping(mapping_path_of(factory)), encoding)
    others = [it for it in sheets if not (holds_orders(it, factory) or is_harmless_sheet(it))]
    given = {table.kind.key for sheet in others for table in tables_in(sheet)}
    why = ""
    if others and (copy or not source):
        why = "Run it on the stack's host" if copy else f"{own.name} has no record of an import"
    elif others and source:
        try:
            if ROUTING.key not in given and not (given and mapping.reshapings):
                raise reimporting.PartialExport("the export lacks the routing")
            factory = _reimport(proposal, paths, source, given, factory, board)
        except reimporting.PartialExport as lack:
            why = f"The factory stays as it is, since {lack}. Give all of the export's files"
    with_orders = [sheet for sheet in sheets if holds_orders(sheet, factory)]
    if why and not (with_orders or given):  # reading them as orders tells what they lack
        with_orders, others = others, []
    if why:
        proposal.remarks += (Difference(NOT_TAKEN, _name(sheet), f"{why}.") for sheet in others)
    if with_orders:
        _read_orders(proposal, with_orders, factory, board, encoding)
    elif cancel_missing:
        raise InputError("no table lists orders, so none can be missing. Give the export's orders.")
    if proposal.record and proposal.record.booking.is_late:
        _keep_counts_behind_the_floor(proposal, factory, board)
    return proposal


def _keep_counts_behind_the_floor(proposal: Proposal, factory: Factory, board: OrderBoard) -> None:
    """The export's stock still holds what has been used here for work that it does not know of."""
    update, behind = proposal.update, dict[str, str]()
    ended = {line.order for line in update.closed if line.status != ON_HOLD}
    listed = {row.key: reached_in(row.items) for row in update.orders}
    for order in board.orders:
        if order.name in ended or not (order.is_open or order.name in listed):
            continue
        used = {name for it, n in order.done.items() if n for name in used_by(factory, it)}
        for part in (it for it in board.parts if it.order_id == order.id):
            has_begun = bool(part.passed) or part.stage not in ("ready", "queued", "moving")
            used |= used_by(factory, part.product, part.step, has_begun)
        for product, it in listed.get(order.name, {}).items():
            used -= used_by(factory, product, it.step, bool(it.done))
        behind |= dict.fromkeys(used.intersection(update.counted), order.name)
    proposal.update = replace(update, counted=[it for it in update.counted if it not in behind])
    for name, order_name in sorted(behind.items()):
        say = (
            f"The export's count may still hold what '{order_name}' has used here, so ours stays. "
            "Export that order with its progress, or count the stock by hand."
        )
        proposal.remarks.append(Difference(NOT_TAKEN, name, say))


def _reimport(
    proposal: Proposal,
    paths: Sequence[Path],
    source: Path,
    given: set[str],
    old: Factory,
    board: OrderBoard,
) -> Factory:
    files, record = proposal.files, reimporting.record_path(source)
    in_use = {product for order in board.orders if order.is_open for product in order.items}
    in_use |= {level.name for level in board.stocks if level.counted and level.count}
    new = reimporting.reimported(paths, source, files[source][0], given, in_use)
    if new.kept:
        say = (
            f"The export no longer has these, which are in use or in stock: {', '.join(new.kept)}."
        )
        proposal.remarks.append(Difference("kept", source.name, say))
    files[source] = files[source][0], new.text
    texts = [text for _, text in files.values()]
    try:
        factory = load_factory(next(iter(files)), texts)
    except InputError as error:
        problems = re.sub(rf"(?m)^{re.escape(str(source))}:\d+: ", "", str(error))
        advice = f"Nothing was changed. Add to {source} by hand what it then lacks, and try again."
        text = "the export does not fit what was added to the factory by hand"
        raise InputError(f"{text}:\n{problems}\n{advice}") from None
    files[record] = read_text(record, 2**26), new.record
    proposal.record = reimporting.Record.model_validate_json(new.record)
    proposal.update = replace(proposal.update, texts=texts, counted=new.counted)
    proposal.remarks += (Difference(NOT_TAKEN, *each) for each in new.not_taken)
    if new.text != files[source][0]:
        proposal.rewrites = source.name
        shown = {key for key, _ in trees.differences(old.document.data, factory.document.data)}
        for key, say in trees.differences(*(read_yaml(source, it).data for it in files[source])):
            if not any(key[: len(own)] == own or own[: len(key)] == key for own in shown):
                why = f"A file that extends {source.name} overrides it ({say})."
                proposal.remarks.append(Difference(NOT_TAKEN, ".".join(key), why))
    return factory


def _read_orders(
    proposal: Proposal,
    sheets: Sequence[Sheet],
    factory: Factory,
    board: OrderBoard,
    encoding: str | None,
) -> None:
    paths = list(dict.fromkeys(sheet.path for sheet in sheets))
    running = {order.name for order in board.orders}
    table, closed = read_export(
        paths, factory, board.date(0), board.tick, encoding, proposal.record, running
    )
    if not table.has_names:
        advice = "Add a column 'order'. To add them all, use `taktline order submit --orders`."
        raise InputError(f"{paths[0]}: its orders have no names to know them by. {advice}")
    lines = [ClosedLine(*line) for line in closed]
    proposal.update = replace(proposal.update, orders=table_requests(table, board), closed=lines)


def _name(sheet: Sheet) -> str:
    return f"{sheet.path.name}, {sheet.title}" if sheet.title else sheet.path.name


def _replace(path: Path, text: str) -> None:
    try:
        mode = path.stat().st_mode
        write_atomically(path.resolve(), text)
        path.chmod(mode)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Allow that.") from None

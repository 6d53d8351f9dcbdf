"""`taktline import`: makes a factory file from CSV and Excel tables."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Annotated

import typer

from taktline.cli import options
from taktline.errors import InputError, suggest
from taktline.reports.text import counted
from taktline.textfiles import write_atomically


def command(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="CSV files, or .xlsx, .xls or .ods workbooks."),
    ],
    out: Annotated[Path, typer.Option(help="The file to write.")] = Path("factory.yaml"),
    map_file: Annotated[
        Path | None, typer.Option("--map", help="A Nav2 map. Without one, nobody walks.")
    ] = None,
    humans: Annotated[
        int | None, typer.Option(min=1, max=62, help="How many people, if no table lists them.")
    ] = None,
    robots: Annotated[
        int, typer.Option(min=0, max=62, help="How many robots carry the parts, on the map.")
    ] = 0,
    time_unit: Annotated[
        str, typer.Option(help="s, min, h or d, for times that have no unit in the tables.")
    ] = "",
    tick_seconds: Annotated[float, typer.Option(min=0.001, max=86400, help="A tick.")] = 1.0,
    zone: Annotated[str | None, typer.Option(help="Of the shifts, such as Europe/Berlin.")] = None,
    encoding: Annotated[
        str | None, typer.Option(help="Of CSV files that are not Unicode, such as cp1250.")
    ] = None,
    mapping: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="A vendor, or a file that says what columns mean."),
    ] = None,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="TITLE", help="A column to plan without.")
    ] = None,
    force: options.Force = False,
) -> None:
    """Make a factory file from routings, bills of material and other tables."""
    from taktline.tables.drafting import remember, with_advice
    from taktline.tables.importing.draft import ImportOptions
    from taktline.tables.importing.importer import import_tables
    from taktline.tables.importing.reimporting import record_path, record_text
    from taktline.tables.mappings import mapping_path
    from taktline.tables.questions import Questions
    from taktline.tables.units import SECONDS_IN
    from taktline.tables.vocabulary import ORDERS

    if out.is_dir() or out.resolve() in (file.resolve() for file in (*files, map_file) if file):
        raise InputError(f"--out {out}: is a folder, or a file to be read. Name a new file.")
    options.check_replaceable(out, force)
    if time_unit and time_unit not in SECONDS_IN:
        raise InputError(f"--time-unit {time_unit}: {suggest(time_unit, ['s', 'min', 'h', 'd'])}")
    chosen = ImportOptions(
        map_file, humans, robots, time_unit, tick_seconds, zone, encoding, ignore or (), mapping
    )
    own, named = mapping_path(out), [mapping] if mapping else []
    try:
        imported = import_tables(files, out, chosen)
    except Questions as error:
        is_drafted = remember(own, [*error.vendors, *named], error.questions)
        raise with_advice(error, own, is_drafted=is_drafted) from None
    if not remember(own, [*imported.vendors, *named]):
        raise InputError(f"{own}: cannot be added to. Name the mapping in it, after 'extends:'.")
    write_atomically(out, imported.text)
    write_atomically(record_path(out), record_text(imported, out, chosen))

    if own.is_file():
        bases = ", ".join(dict.fromkeys([*imported.vendors, *named]))
        print(f"Read through {own}" + (f", which extends {bases}." if bases else "."))
    orders = [table.sheet.path for table in imported.tables if table.kind is ORDERS]
    for table in imported.tables:
        use = "which is for --orders" if table.kind is ORDERS else counted(len(table.rows), "row")
        print(f"{table.sheet.name}: a {table.kind.name}, {use}.")
    products, machines = imported.factory.products, imported.factory.machines
    steps = counted(sum(len(product.route) for product in products.values()), "step")
    print(
        f"Wrote {out}, with {counted(len(products), 'product')}, {steps} and "
        f"{counted(len(machines), 'machine')}."
    )
    print(
        f"Next: taktline check {out}"
        + (f" --orders {shlex.quote(str(orders[0]))}" if orders else "")
    )

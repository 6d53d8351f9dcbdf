"""What a mapping can name where a vendor's tables have another shape than ours."""

from __future__ import annotations

from collections.abc import Callable

from taktline.tables.frepple import kinds, plant
from taktline.tables.mapping_schema import Answers
from taktline.tables.records import reshape, shapes
from taktline.tables.table import Table
from taktline.tables.vocabulary import ORDERS, Kind

# The kinds of table that only a mapping names, and that a reshaping turns into ordinary ones.
SHAPES: tuple[Kind, ...] = (*kinds.SHAPES, *shapes.SHAPES)
RESHAPINGS: dict[str, Callable[[list[Table], Answers], list[Table]]] = {
    "operations": plant.reshape,
    "linked records": reshape.ordinary_tables,
}
OF_ORDERS = (ORDERS, kinds.SALES, shapes.ORDER_OPERATIONS)

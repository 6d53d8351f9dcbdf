"""The stored route graph: a NumPy archive of plain arrays, with a JSON header."""

from __future__ import annotations

import io
import json
import zipfile
import zlib
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from taktline.errors import InputError
from taktline.motion.grid import Floats
from taktline.textfiles import write_atomically

FORMAT_VERSION = 1

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, OSError, RuntimeError, ValueError)


@dataclass(frozen=True, eq=False)
class LayerTables:
    """The paths of one layer. Pair (a, b) of n areas is number a * n + b."""

    lengths: Floats  # [a, b], in metres
    start_yaws: Floats  # [a, b]
    first_moves: NDArray[np.int64]  # where each pair's moves begin, and where the last one's end
    moves: Floats
    nearest: NDArray[np.int16]  # for each cell, the number of its area, or -1
    frame: Floats  # x and y of the outer corner of nearest[0, 0], and the size of a cell
    full_speed_metres: Floats  # [a, b]: the time, times the top speed. A file may lack it


@dataclass(frozen=True, eq=False)
class StoredGraph:
    key: str
    layers: list[LayerTables]
    warnings: list[str]  # about the map


def save_graph(path: Path, graph: StoredGraph) -> None:
    header = {
        "version": FORMAT_VERSION,
        "key": graph.key,
        "layers": len(graph.layers),
        "warnings": graph.warnings,
    }
    arrays = {
        f"{field.name}_{number}": getattr(tables, field.name)
        for number, tables in enumerate(graph.layers)
        for field in fields(LayerTables)
    }
    archive = io.BytesIO()
    np.savez_compressed(archive, header=np.array(json.dumps(header)), **arrays)
    write_atomically(path, archive.getvalue())


def _tables(archive: np.lib.npyio.NpzFile, number: int) -> LayerTables:
    names = [f"{field.name}_{number}" for field in fields(LayerTables)]
    if names[-1] not in archive:  # with no speed mask, they are the lengths
        names[-1] = names[0]
    return LayerTables(*(archive[name] for name in names))


def load_graph(path: Path, key: str) -> StoredGraph:
    """The archive's checksums catch damage, and the key catches a file in the wrong place."""
    try:
        with np.lib.npyio.NpzFile(io.BytesIO(path.read_bytes()), allow_pickle=False) as archive:
            header = json.loads(archive["header"].item())
            if (header["version"], header["key"]) == (FORMAT_VERSION, key):
                layers = [_tables(archive, number) for number in range(header["layers"])]
                return StoredGraph(key, layers, header["warnings"])
    except _DAMAGE:
        raise InputError(f"{path}: the route graph file is truncated or damaged.") from None
    raise InputError(f"{path}: the route graph file is of another version, map or set of areas.")

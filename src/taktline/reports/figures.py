"""What every chart shares: plain-text names, no window, and an atomic save."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from taktline.textfiles import write_atomically

# Paul Tol's muted scheme, which stays distinct under the common kinds of colour blindness.
COLOURS = (
    "#332288", "#88CCEE", "#44AA99", "#117733", "#999933",
    "#DDCC77", "#CC6677", "#882255", "#AA4499",
)  # fmt: skip
_STYLE: Any = {
    "text.parse_math": False,
    "font.size": 9,
    "text.hinting": "no_hinting",  # hinting is slow, and gains little at this resolution
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}


@contextmanager
def figure_file(path: Path, width: float, height: float) -> Iterator[Figure]:
    """A figure of that size in inches, saved in the format of the path's ending."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(width, height), dpi=120)
        yield figure
        ConstrainedLayoutEngine().execute(figure)  # as the figure's own, it would draw all twice
        picture, kind = io.BytesIO(), path.suffix[1:] or "png"
        quickly: Any = {"pil_kwargs": {"compress_level": 2}} if kind == "png" else {}
        figure.savefig(picture, format=kind, **quickly)
    write_atomically(path, picture.getvalue())

"""A state by name, so that it outlasts changes to the engine and edits to the factory file."""

from taktline.engine.checkpoints.format import LineCheckpoint
from taktline.engine.checkpoints.pieces import PieceWriter, assemble
from taktline.engine.checkpoints.restoring import Misfit, restore
from taktline.engine.checkpoints.saving import save

__all__ = ["LineCheckpoint", "Misfit", "PieceWriter", "assemble", "restore", "save"]

"""The factory file: its schema, its expressions, loading and checks."""

from taktline.factory.loading import bundled_factories, load_factory
from taktline.factory.schema import Factory

__all__ = ["Factory", "bundled_factories", "load_factory"]

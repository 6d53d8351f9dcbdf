"""Finds, by reading alone, what a valid file is unlikely to have meant."""

from __future__ import annotations

from taktline.analysis.slips import claims, leftovers, odd_ones, places, times
from taktline.factory import Factory
from taktline.factory.flows import flows_of
from taktline.yamlfiles import Key


def find_slips(factory: Factory) -> list[tuple[Key, str]]:
    flows = flows_of(factory)
    return [
        *claims.slips(factory, flows),
        *leftovers.slips(factory, flows),
        *odd_ones.slips(factory),
        *places.slips(factory, flows),
        *times.slips(factory, flows),
    ]

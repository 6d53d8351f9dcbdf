"""Figures that no plan can beat on an undisturbed floor, to show how much could still be gained."""

from taktline.planning.bounds.order_book import LowerBound, lower_bound

__all__ = ["LowerBound", "lower_bound"]

"""A four-bar whose coupler carries a wheel that drives the output."""

from objectives.geared_linkage.objective import GearedLinkage

__all__ = ["GearedLinkage"]

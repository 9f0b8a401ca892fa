"""The four-bar linkage, to trace a path or to follow a function."""

from objectives.four_bar.objective import FourBar

__all__ = ["FourBar"]

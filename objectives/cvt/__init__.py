"""The rotating-eccentric continuously variable transmission."""

from objectives.cvt.objective import Cvt

__all__ = ["Cvt"]

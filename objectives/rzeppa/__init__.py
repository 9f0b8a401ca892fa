"""The Rzeppa joint, with a pilot lever or a measured cage drive."""

from objectives.rzeppa.objective import Rzeppa

__all__ = ["Rzeppa"]

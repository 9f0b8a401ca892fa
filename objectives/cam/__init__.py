"""A disc cam with a roller rocker, a translating roller or a flat face. See docs/cam.md."""

from objectives.cam.objective import Cam

__all__ = ["Cam"]

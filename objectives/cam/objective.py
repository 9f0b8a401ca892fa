"""The cam as an objective."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from objectives.cam import check, drawing, figures, measures, names, notes, sizing
from synth.objective import (
    Bound,
    Brief,
    Confirmation,
    Design,
    Drawing,
    Effort,
    Evaluation,
    Metric,
    Objective,
    Plot,
    Sketch,
)


class Cam(Objective):
    name = "cam"
    title = "Disc cam"
    parameters = names.PARAMETERS
    metrics = names.METRICS
    vectorized = True

    def validate(self, brief: Brief) -> None:
        names.validate(brief)

    def lacks(self, metric: Metric, brief: Brief) -> str | None:
        followers = names.ONLY_FOR.get(metric.name)
        if followers and brief.parameters["follower"] not in followers:
            return f'follower = "{followers[0]}"'
        return super().lacks(metric, brief)

    def unit(self, name: str, brief: Brief) -> str | None:
        return "°" if name.endswith("].to") and brief.parameters["follower"] == "rocker" else None

    def default_goal(self, brief: Brief) -> str | None:
        return (
            "prime_radius"
            if brief.is_free("prime_radius") or not brief.has("prime_radius")
            else None
        )

    def ranges(self, brief: Brief) -> Mapping[str, Any]:
        return sizing.ranges(brief)

    def effort(self, brief: Brief) -> Effort:
        return Effort(
            scouts=64, polishes=4 if brief.is_free("motion") or brief.is_free("arm") else 2
        )

    def starts(self, brief: Brief, rng: np.random.Generator) -> Iterable[Design]:
        return sizing.starts(brief, rng)

    def evaluate(self, design: Design) -> Evaluation:
        return measures.evaluate(design)

    def check(self, design: Design) -> Confirmation:
        return check.check(design)

    def bound(self, design: Design, brief: Brief) -> Bound | None:
        return sizing.bound(design, brief)

    def notes(self, design: Design, brief: Brief) -> Sequence[str]:
        return list(notes.notes(design))

    def drawing(self, design: Design, tolerance: float) -> Drawing:
        return drawing.drawing(design, tolerance)

    def figures(self, design: Design, brief: Brief) -> Sequence[Plot | Sketch]:
        return list(figures.figures(design, brief))

    def table(self, design: Design, tolerance: float) -> Mapping[str, Any]:
        return drawing.table(design, tolerance)

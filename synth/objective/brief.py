"""What a study asks, as an objective sees it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from synth import tree
from synth.objective.figures import Level
from synth.objective.parameters import Choice, Range

#: Parameter values by name, nested as in the study file and in its units. In a batch, each number
#: that varies is an array with one entry a design; words and `scalar` counts are never arrays.
Design = Mapping[str, Any]


@dataclass(frozen=True)
class Limit:
    min: float | None = None
    max: float | None = None


@dataclass(frozen=True)
class Brief:
    """`parameters` holds a plain value, a `Range` or a `Choice` for each name. `goals` maps each
    quantity to optimise to +1 (minimise) or -1 (maximise). Names may be nested: `motion[2].to`.
    """

    parameters: Mapping[str, Any]
    limits: Mapping[str, Limit] = field(default_factory=dict)
    goals: Mapping[str, int] = field(default_factory=dict)

    def has(self, name: str) -> bool:
        return tree.lookup(self.parameters, name) is not None

    def is_free(self, name: str) -> bool:
        """Whether it varies, or anything nested in it does."""
        values = tree.leaves(tree.lookup(self.parameters, name))
        return any(isinstance(value, Range | Choice) for _, value in values)

    def options(self, name: str) -> tuple[Any, ...]:
        """The values that a fixed or chosen parameter can take."""
        value = tree.lookup(self.parameters, name)
        return value.options if isinstance(value, Choice) else (value,)

    def span(self, name: str) -> tuple[float, float]:
        """The least and the greatest value that a numeric parameter can take."""
        value = tree.lookup(self.parameters, name)
        if isinstance(value, Range):
            return value.min, value.max
        return min(self.options(name)), max(self.options(name))

    def limit(self, name: str) -> Limit:
        return self.limits.get(name, Limit())

    def levels(self, name: str, span: tuple[float, float] | None = None) -> list[Level]:
        """The study's limits on a quantity, as lines for a plot."""
        ends = (self.limit(name).min, self.limit(name).max)
        return [Level("limit", end, span) for end in ends if end is not None]

    def sample(self, rng: np.random.Generator) -> dict[str, Any]:
        """One random design within the ranges and choices."""
        drawn: dict[str, Any] = {}
        for name, value in tree.leaves(self.parameters):
            if isinstance(value, Choice):
                drawn[name] = value.options[rng.integers(len(value.options))]
            elif isinstance(value, Range) and value.step:
                steps = round((value.max - value.min) / value.step)
                drawn[name] = value.min + value.step * int(rng.integers(steps + 1))
            elif isinstance(value, Range):
                drawn[name] = float(rng.uniform(value.min, value.max))
        return tree.replaced(self.parameters, drawn)

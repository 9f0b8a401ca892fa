"""Run an objective on many designs, whether or not it takes batches, and survive its faults."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from synth import tree
from synth.errors import InputError
from synth.models.arrays import Floats
from synth.objective import (
    Design,
    Evaluation,
    Largest,
    LargestError,
    Objective,
    Smallest,
    SumOfSquares,
)
from synth.objective.registry import explain
from synth.search import stop


@dataclass
class Batch:
    """Each array has a row for each design, and NaN where the model failed.

    `arrays["high", name]` are smooth pieces whose largest is the quantity, and `"low"` pieces
    whose smallest is. `"errors"` and `"squares"` hold the signed errors behind a metric,
    `"margin"` the pieces of a condition, and `"solved"` what the model solved for.
    """

    size: int
    arrays: dict[tuple[str, str], Floats] = field(default_factory=dict)
    error: str | None = None

    def get(self, kind: str, name: str) -> Floats:
        found = self.arrays.get((kind, name))
        return np.full((self.size, 1), np.nan) if found is None else found

    def of_kind(self, kind: str) -> dict[str, Floats]:
        return {name: array for (its, name), array in self.arrays.items() if its == kind}

    def value(self, name: str) -> Floats:
        return self.get("high", name).max(axis=1)


def measure(
    objective: Objective,
    base: Design,
    varying: Mapping[str, Floats],
    size: int,
    names: Iterable[str],
) -> Batch:
    """The named quantities of `size` designs: `base`, with the `varying` values set row by row."""
    names = list(names)
    with np.errstate(all="ignore"):
        if objective.vectorized:
            return _halving(objective, base, varying, size, names)
        parts = []
        for row in range(size):
            stop.check()
            design = tree.replaced(base, {name: v[row].item() for name, v in varying.items()})
            parts.append(_call(objective, design, 1, names))
        return stacked(parts)


def _halving(
    objective: Objective, base: Design, varying: Mapping[str, Floats], size: int, names: list[str]
) -> Batch:
    """If a batch raises, split it until only the designs at fault are lost."""
    batch = _call(objective, tree.replaced(base, varying), size, names)
    if batch.error is None or size == 1:
        return batch
    stop.check()
    halves = (slice(0, size // 2), slice(size // 2, size))
    return stacked(
        [
            _halving(
                objective, base, {n: v[h] for n, v in varying.items()}, h.stop - h.start, names
            )
            for h in halves
        ]
    )


def _call(objective: Objective, design: Design, size: int, names: list[str]) -> Batch:
    try:
        evaluation = objective.evaluate(design)
    except Exception as error:
        return Batch(size, error=explain(error))
    try:
        return _unpacked(evaluation, design, size, names)
    except (AttributeError, TypeError, ValueError) as error:
        return Batch(size, error=f"evaluate must return an Evaluation of numbers: {error}")


def _unpacked(evaluation: Evaluation, design: Design, size: int, names: list[str]) -> Batch:
    def block(pieces: Any) -> Floats:
        array = np.asarray(pieces, dtype=float)
        if array.ndim == 2 and len(array) == size:
            return array
        return np.broadcast_to(array, (size, array.shape[-1] if array.ndim else 1))

    def single(value: Any) -> Floats:
        return block(np.asarray(value, dtype=float)[..., None])

    arrays = {}
    for name in names:
        value = evaluation.metrics.get(name)
        for source in (evaluation.solved, design):
            value = tree.lookup(source, name) if value is None else value
        if value is None:
            raise InputError(
                f"'{name}' has no value in this study. Give it in [parameters], or name another."
            )
        if isinstance(value, LargestError):
            errors = arrays["errors", name] = block(value.errors)
            value = Largest(np.concatenate([errors, -errors], axis=1))
        if isinstance(value, Largest):
            high = block(value.pieces)
            low = high.max(axis=1, keepdims=True)
        elif isinstance(value, Smallest):
            low = block(value.pieces)
            high = low.min(axis=1, keepdims=True)
        elif isinstance(value, SumOfSquares):
            errors = arrays["squares", name] = block(value.errors)
            high = low = np.einsum("ij,ij->i", errors, errors)[:, None]
        else:
            high = low = single(value)
        arrays["high", name], arrays["low", name] = high, low
    for name, margin in evaluation.conditions.items():
        arrays["margin", name] = (
            block(margin.pieces) if isinstance(margin, Smallest) else single(margin)
        )
    for name, value in tree.leaves(evaluation.solved):
        arrays["solved", name] = single(value)
    return Batch(size, arrays)


def stacked(parts: list[Batch]) -> Batch:
    """One batch after another. A row with fewer pieces than the rest repeats its last."""
    widths: dict[tuple[str, str], int] = {}
    for part in parts:
        for key, array in part.arrays.items():
            widths[key] = max(widths.get(key, 0), array.shape[1])

    def filled(part: Batch, key: tuple[str, str]) -> Floats:
        array = part.get(*key)
        lack = widths[key] - array.shape[1]
        return np.pad(array, ((0, 0), (0, lack)), mode="edge") if lack else array

    return Batch(
        sum(part.size for part in parts),
        {key: np.concatenate([filled(part, key) for part in parts]) for key in widths},
        next((part.error for part in parts if part.error), None),
    )


def completed(objective: Objective, design: Design) -> dict[str, Any]:
    """One design with the values that the model solves for filled in, all as plain Python."""
    try:
        with np.errstate(all="ignore"):
            solved = objective.evaluate(design).solved
    except Exception:  # Whoever measures the design next reports the fault.
        solved = {}
    merged = {**solved, **design}
    ordered = {spec.name: merged[spec.name] for spec in objective.parameters if spec.name in merged}
    numpy = {
        n: v.tolist() for n, v in tree.leaves(ordered) if isinstance(v, np.ndarray | np.generic)
    }
    return tree.replaced(ordered, numpy)

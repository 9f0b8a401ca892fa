"""Exact peaks of smooth functions, for whole batches at once."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from synth.models.arrays import Floats


@lru_cache(maxsize=64)
def _grid(windows: int, samples: int) -> Floats:
    return (np.arange(windows)[:, None] + np.linspace(0, 1, samples)) / windows


def peaks(
    curve: Callable[[Floats], Floats], windows: int = 4, samples: int = 9, zooms: int = 2
) -> tuple[Floats, Floats]:
    """The highest value of `curve` in each of `windows` equal parts of 0 ≤ u ≤ 1, and its place.

    `curve` maps u of shape (..., m) to values of shape (..., m), and may add leading axes for a
    batch. A grid brackets each peak, and parabolas through ever closer points then find it to
    about 1e-10 of the curve's size. Each peak is thus a smooth function of the design, which the
    largest sample is not. A window should hold one hump at most.

    >>> float(peaks(lambda u: np.sin(3 * u))[0].max().round(10))
    1.0
    """
    grid = _grid(windows, samples)
    low, high = grid[:, 0], grid[:, -1]
    values = curve(grid.ravel())
    values = values.reshape(*values.shape[:-1], windows, samples)
    step = 1 / (windows * (samples - 1))
    middle = np.clip(values.argmax(axis=-1), 1, samples - 2)
    trio = np.take_along_axis(values, middle[..., None] + np.array([-1, 0, 1]), axis=-1)
    center = low + middle * step
    for _ in range(zooms):
        place = center + step * _summit(trio)[1]
        step /= 12
        center = np.clip(place, low + step, high - step)
        points = center[..., None] + step * np.array([-1.0, 0.0, 1.0])
        trio = curve(points.reshape(*points.shape[:-2], -1))
        trio = trio.reshape(*trio.shape[:-1], windows, 3)
    height, offset = _summit(trio)
    return np.maximum(height, values.max(axis=-1)), center + step * offset


def _summit(trio: Floats) -> tuple[Floats, Floats]:
    """Height and place of the highest point, within -1 to 1, of a parabola through three values."""
    left, middle, right = trio[..., 0], trio[..., 1], trio[..., 2]
    slope, bend = (right - left) / 2, left + right - 2 * middle
    offset = np.clip(slope / np.maximum(-bend, 1e-9 * np.abs(slope) + 1e-300), -1, 1)
    return middle + offset * (slope + offset * bend / 2), offset

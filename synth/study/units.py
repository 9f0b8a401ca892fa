"""A number from a study file, in the unit that its parameter uses."""

import math
from numbers import Real
from typing import Any

from synth.errors import InputError
from synth.study import caps


def read_number(value: Any, unit: str, where: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(
            f"{where}: expected a number{f' in {unit}' if unit else ''}, not {value!r}."
        )
    if value != value:
        raise InputError(f"{where}: NaN is not a number. Give a finite value.")
    if abs(value) > caps.MAGNITUDE or not math.isfinite(value):  # type: ignore[operator]
        raise InputError(f"{where}: too large. Give a finite value below {caps.MAGNITUDE:g}.")
    return float(value)

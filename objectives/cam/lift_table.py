"""A study's lift table: whether its period and unit make sense, its fit, and what to say of it."""

import re
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from synth.models.cam.lift_table import FittedTable, fit_table, rounding_of, stray_row
from synth.objective import Brief, Design, FileRows, InputError

WHERE = "parameters.motion_table"
_CRANK = re.compile(r"crank|kurbel|vilebrequin|кривошип|колен|колян|°\s*(CA|KW)\b", re.I)
UNIT_HINT = 'motion_table = { file = "...", units = ["deg", "in"] }'


def lift_scale(design: Design) -> float:
    """From the study's unit of lift to the model's."""
    return np.pi / 180 if design["follower"] == "rocker" else 1.0


def rows_of(design: Design) -> tuple[np.ndarray, np.ndarray]:
    """Cam angles and lifts, in the model's units."""
    angle, lift = np.array(design["motion_table"]).T
    return 2 * np.pi * angle / design.get("table_period", 360), lift * lift_scale(design)


def fitted(design: Design) -> FittedTable:
    angle, lift = rows_of(design)
    return _fitted(
        angle.tobytes(), lift.tobytes(), lift_scale(design), design.get("table_precision")
    )


@lru_cache(maxsize=8)
def _fitted(angles: bytes, lifts: bytes, scale: float, precision: float | None) -> FittedTable:
    angle, lift = np.frombuffer(angles), np.frombuffer(lifts)
    step = scale * precision if precision else _rounding(lift, scale)
    return fit_table(angle, lift, step, exact=bool(precision))


def _rounding(lift: np.ndarray, scale: float) -> float:
    """The table may have been rounded in the study's unit, in inches, or in the model's unit."""
    return rounding_of(lift, (scale, 25.4, 1.0))


def validate(brief: Brief) -> None:
    rows = brief.parameters["motion_table"]
    angle, lift = np.array(rows).T
    period, span = brief.parameters.get("table_period"), f"run from {angle[0]:g} to {angle[-1]:g}"
    if not np.ptp(lift) > 1e-9 * np.abs(lift).max():
        raise InputError(f"{WHERE}: the follower never moves. The columns are cam angle and lift.")
    if isinstance(rows, FileRows) and not rows.units[1] and np.ptp(lift) < 0.1:
        raise InputError(
            f"{WHERE}: its greatest lift is {np.ptp(lift):.3g}, which looks like metres or inches. "
            f"State the unit, as in {UNIT_HINT}."
        )
    of_crank = isinstance(rows, FileRows) and _CRANK.search(rows.headers[0])
    if not period and (of_crank or np.ptp(angle) > 360.5 or np.abs(angle).max() > 540):
        raise InputError(
            f"{WHERE}: its angles {span}, and look like crank degrees. State the period: "
            "table_period = 720 for crank degrees, or 360 for cam degrees."
        )
    if not period and np.ptp(angle) < 6.4:
        raise InputError(
            f"{WHERE}: its angles only {span}. If they are radians, state the unit: "
            'motion_table = { file = "...", units = ["rad"] }. If not, add table_period = 360.'
        )
    period, size = period or 360, np.ptp(lift)
    if np.ptp(angle) > 1.002 * period:
        raise InputError(
            f"{WHERE}: its angles {span}, more than the period of {period:g}. Keep one turn."
        )
    if len(np.unique((angle / period % 1).round(7) % 1)) < 6:
        raise InputError(f"{WHERE}: give the lift at 6 or more different angles of the turn.")
    gaps = np.diff(angle, append=angle[0] + period) * 360 / period
    rises = np.abs(np.roll(lift, -1) - lift) / size
    row = int(np.argmax((gaps > 100) * (gaps > 4 * np.median(gaps)) * rises))
    skipped = gaps[row] > max(100, 4 * np.median(gaps)) and rises[row] > 0.1
    if skipped or (gaps[-1] < 1e-6 and rises[-1] > 0.01):
        row = row if skipped else -1
        raise InputError(
            f"{WHERE}: the lift is {lift[row]:g} at {angle[row]:g}° and next "
            f"{np.roll(lift, -1)[row]:g} at {np.roll(angle, -1)[row]:g}°, so the motion does not "
            "return to the start. Add the missing rows, or correct table_period."
        )
    stray = stray_row(angle, lift, _rounding(lift, 1.0))
    if stray and not brief.has("table_precision"):
        raise InputError(
            f"{WHERE}: the row with lift {lift[stray[0]]:g} at {angle[stray[0]]:g}° lies about "
            f"{stray[1]:.2g} off the curve of the rows beside it. Correct it or remove it; if it "
            "is right, set table_precision."
        )


def notes(design: Design) -> Iterator[str]:
    table, scale = fitted(design), lift_scale(design)
    unit, other = ("°", "radians") if scale != 1 else (" mm", "inches or metres")
    yield (
        f"The fitted motion departs from the table by {table.departure / scale:.2g}{unit} at most; "
        f"the table's precision was taken as {table.step / scale:.2g}{unit}."
    )
    if table.moves:
        moves = (
            f"{move.law} from {start:.1f}° to {start + np.degrees(move.end - move.start):.1f}°"
            for move in table.moves
            for start in [np.degrees(move.start).round(1) % 360]
        )
        yield f"Standard laws meet every row, and are used: {', '.join(moves)}."
    if table.departure > 1.5 * table.step:
        yield (
            "Warning: the table scatters by more than that, and was smoothed. To follow it more "
            "closely, set table_precision."
        )
    if abs(table.base) > 2 * max(table.departure, table.step):
        yield f"Lift counts from the table's lowest value, {table.base / scale:.5g}{unit}."
    if (top := table.motion.top.item() / scale) < 1.6:
        yield (
            f"Warning: the greatest lift is only {top:.3g}{unit}. If the table is in {other}, "
            f"state its unit: {UNIT_HINT}."
        )
    if "table_period" not in design and abs(design["motion_table"][-1][0]) > 360.5:
        yield "Warning: the table runs past 360°. For crank degrees, set table_period = 720."

"""The one table reader: inline rows or a file in, rows of numbers in the columns' units out."""

import csv
from pathlib import Path
from typing import Any

from synth.errors import InputError
from synth.objective.parameters import Table
from synth.study import caps
from synth.study.text import read_text
from synth.study.units import read_number


def read_table(value: Any, spec: Table, folder: Path, where: str) -> list[list[float]]:
    if isinstance(value, str):
        where = f"{where}: {value}"
        lines = csv.reader(read_text(folder / value, caps.TABLE_BYTES).splitlines())
        try:
            value = [[float(cell) for cell in line] for line in lines if line]
        except ValueError as error:
            raise InputError(f"{where}: {error}.") from None
    if not isinstance(value, list) or not all(isinstance(row, list) for row in value):
        raise InputError(f"{where}: expected a file name, or rows such as [[0, 0], [10, 0.5]].")
    if not spec.least_rows <= len(value) <= caps.TABLE_ROWS:
        raise InputError(f"{where}: give {spec.least_rows} to {caps.TABLE_ROWS:,} rows.")
    needed = sum(not column.optional for column in spec.columns)
    rows = []
    for number, row in enumerate(value, 1):
        place = f"{where}, row {number}"
        if not needed <= len(row) <= len(spec.columns) or len(row) != len(value[0]):
            raise InputError(f"{place}: expected {', '.join(c.name for c in spec.columns)}.")
        rows.append(
            [read_number(v, c.unit, place) for v, c in zip(row, spec.columns, strict=False)]
        )
    return rows if spec.ordered else sorted(rows)

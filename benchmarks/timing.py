"""What the parts share."""

import time
from collections.abc import Callable, Iterator
from typing import Any

#: A table, a row at a time: each cell under its column's heading.
Rows = Iterator[dict[str, str]]


def seconds(call: Callable[..., Any], *args: Any, **options: Any) -> float:
    started = time.perf_counter()
    call(*args, **options)
    return time.perf_counter() - started

"""A result in words and tables."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from synth import tree
from synth.report.blocks import Block, labelled, number
from synth.results.result import LimitEntry, Point, Result

_STOPS = {
    "converged": "until nothing improved",
    "trials": "as asked",
    "timeout": "until the timeout: a longer search may find a better design",
    "interrupted": "until interrupted: a longer search may find a better design",
}


def summary(result: Result) -> list[Block]:
    return [
        Block(
            "No design meets the limits"
            if result.search
            else "This design does not meet the limits",
            sentences=list(_infeasibility(result)),
        ),
        _points("Pareto front", result, result.front),
        Block(
            "Best attempt" if result.status == "infeasible" and result.search else "Design",
            rows=list(_design_rows(result)),
        ),
        _metrics(result),
        _limits(result),
        *_tolerances(result),
        _points("Distinct designs", result, result.alternatives),
        _check_summary(result),
        Block(
            "Each check",
            ("check", "result", "figures"),
            [(c.name, "passed" if c.passed else "FAILED", c.detail) for c in result.checks],
            detail=True,
        ),
        Block("Notes", sentences=list(_notes(result))),
        _ranges(result),
        _sensitivity(result),
    ]


def _value(result: Result, name: str, value: Any, digits: int = 6) -> str:
    return number(value, result.units.get(name, ""), digits)


def _design_rows(result: Result) -> Iterator[tuple[str, str]]:
    for name, value in result.design.items():
        if isinstance(value, list) and value and isinstance(value[0], Mapping):
            for place, record in enumerate(value, 1):
                inner = f"{name}[{place}]"
                yield (
                    inner,
                    ", ".join(
                        f"{k} {_value(result, f'{inner}.{k}', v)}" for k, v in record.items()
                    ),
                )
        elif isinstance(value, list) and not tree.is_table(value):
            listed = ", ".join(number(item, digits=5) for item in value)
            yield labelled(name, result.units.get(f"{name}[1]", "")), listed
        else:
            yield name, _value(result, name, value)


def _metrics(result: Result) -> Block:
    worst = result.tolerances.worst_case if result.tolerances else None
    rows = [
        (
            name,
            _value(result, name, value),
            *([_value(result, name, worst.get(name))] if worst else []),
            f"{result.goals[name]}d" if name in result.goals and result.search else "",
        )
        for name, value in result.metrics.items()
    ]
    return Block("Metrics", ("", "nominal", "worst case", "") if worst else (), rows)


def _limits(result: Result) -> Block:
    rows, sentences = [], []
    for limit in result.limits:
        ends = [
            f"{sign} {_value(result, limit.name, end)}"
            for sign, end in (("≥", limit.min), ("≤", limit.max))
            if end is not None
        ]
        state = "BROKEN" if not limit.met else "binds" if limit.binding else ""
        margin = (
            0.0
            if limit.binding and abs(limit.margin or 0) < 1e-6 * abs(getattr(limit, limit.end) or 1)
            else limit.margin
        )
        value = limit.worst if result.tolerances else limit.value
        rows.append(
            (
                limit.name,
                ", ".join(ends),
                _value(result, limit.name, value),
                _value(result, limit.name, margin, 4),
                state,
            )
        )
        sentences += [] if limit.cost is None else [_price(result, limit)]
    return Block(
        "Limits",
        ("", "limit", "worst case" if result.tolerances else "value", "margin", ""),
        rows,
        sentences,
    )


def _price(result: Result, limit: LimitEntry) -> str:
    goal, sense = next(iter(result.goals.items()))
    # The price is a slope, so quote it for a step that is small beside the limit and the goal.
    size, step = abs(getattr(limit, limit.end)) or 10.0, 1.0
    while step > size / 5:
        step /= 10
    while step < size / 500:
        step *= 10
    if not limit.cost:
        return f"Easing {limit.name} alone gains nothing: something else holds {goal} as well."
    while limit.cost * step > abs(result.metrics[goal] or math.inf) / 5:
        step /= 10
    gain = _value(result, goal, limit.cost * step, 3)
    return (
        f"{_value(result, limit.name, step)} {'more' if limit.end == 'max' else 'less'} on "
        f"{limit.name} {'saves' if sense == 'minimize' else 'gains'} about {gain} of {goal}."
    )


def _infeasibility(result: Result) -> Iterator[str]:
    if result.status != "infeasible":
        return
    asks = [
        f"{c.name} {'≤' if c.end == 'max' else '≥'} {_value(result, c.name, c.asked)}"
        for c in result.conflicts
    ]
    if len(asks) > 1:
        yield f"These limits conflict: {'; '.join(asks)}."
    elif asks:
        yield f"{asks[0]} cannot be met within the ranges, even with no other limit."
    for c in result.conflicts:
        if c.reachable is not None:
            yield (
                f"With every other limit kept, the nearest {c.name} found is "
                f"{_value(result, c.name, c.reachable)}."
            )
    who = "The best attempt" if result.search else "It"
    for limit in result.limits:
        if not limit.met and limit.margin is not None:
            yield f"{who} misses {limit.name} by {_value(result, limit.name, -limit.margin, 4)}."
    for check in result.checks:
        if check.name.startswith("physically possible: "):
            yield (
                f"{who} breaks what physics demands: {check.name.partition(': ')[2]}. Change the "
                "values that it depends on, or widen their ranges."
            )


def _points(title: str, result: Result, points: list[Point]) -> Block:
    goals = list(result.goals)
    varying = [
        name
        for name, _ in tree.leaves(result.design)
        if name not in goals and len({str(tree.lookup(p.design, name)) for p in points}) > 1
    ][:7]
    rows = [
        (
            str(place),
            *(number(p.metrics.get(n)) for n in goals),
            *(number(tree.lookup(p.design, n), digits=5) for n in varying),
            p.status,
        )
        for place, p in enumerate(points, 1)
    ]
    return Block(
        title, ("pick", *(labelled(n, result.units.get(n, "")) for n in goals + varying), ""), rows
    )


def _tolerances(result: Result) -> list[Block]:
    study = result.tolerances
    if not study:
        return []
    widths = ", ".join(
        f"{name} ±{_value(result, name, width)}" for name, width in study.widths.items()
    )
    sentences = [
        f"{widths}.",
        f"{study.pass_rate:.1%} of {study.samples} random parts meet every limit.",
    ]
    header = ("", "mean", "std", "1 % to 99 %", "over the box", "share of each tolerance")
    rows = {
        name: (
            labelled(name, result.units.get(name, "")),
            number(s.mean, digits=5),
            number(s.std, digits=3),
            f"{number(s.p01, digits=5)} to {number(s.p99, digits=5)}",
            f"{number(s.min, digits=5)} to {number(s.max, digits=5)}",
            ", ".join(f"{n} {share:.0%}" for n, share in s.shares.items() if share >= 0.005),
        )
        for name, s in study.spread.items()
    }
    asked = {*result.goals, *(limit.name for limit in result.limits)} or set(rows)
    return [
        Block(
            "Tolerances", header, [row for name, row in rows.items() if name in asked], sentences
        ),
        Block(
            "Spread of the other metrics",
            header,
            [row for name, row in rows.items() if name not in asked],
            detail=True,
        ),
    ]


def _check_summary(result: Result) -> Block:
    failed = [check for check in result.checks if not check.passed]
    sentences = [f"FAILED: {check.name}: {check.detail}" for check in failed]
    if result.method:
        passed = len(result.checks) - len(failed)
        sentences.append(f"{passed} of {len(result.checks)} passed. Checked by {result.method}.")
    return Block("Checks", sentences=sentences)


def _notes(result: Result) -> Iterator[str]:
    if bound := result.bound:
        if bound.value is None:
            yield f"No design can exist: {bound.reason}."
        else:
            value = _value(result, bound.metric, bound.value)
            gap = "" if bound.gap is None else f"; this design is {max(bound.gap, 0):.4%} above it"
            yield f"Lower bound on {bound.metric}: {value} ({bound.reason}){gap}."
    for span in result.ranges:
        if span.edge and span.derived:
            edge = _value(result, span.name, getattr(span, span.edge))
            yield (
                f"{span.name} sits on the edge of the range derived for it, at {edge}. Give it a "
                "range of your own to go further."
            )
    if edges := [
        f"{span.name} ({span.edge})" for span in result.ranges if span.edge and not span.derived
    ]:
        yield f"On the edge of its range: {', '.join(edges)}."
    yield from result.notes
    if (search := result.search) and (search.trials > 1 or search.stopped != "converged"):
        resumed = f", {search.resumed} of them from earlier runs" if search.resumed else ""
        failed = f"; the model failed on {search.failed}" if search.failed else ""
        yield (
            f"Searched {search.trials} trials{resumed}, "
            f"{_STOPS.get(search.stopped, search.stopped)} (seed {search.seed}{failed})."
        )


def _ranges(result: Result) -> Block:
    rows = [
        (
            r.name,
            _value(result, r.name, r.min),
            _value(result, r.name, r.max),
            "derived" if r.derived else "the study",
            f"on its {r.edge}" if r.edge else "",
        )
        for r in result.ranges
    ]
    return Block("Ranges searched", ("", "min", "max", "from", "the answer"), rows, detail=True)


def _sensitivity(result: Result) -> Block:
    goal = next(iter(result.goals), "")
    rows = [
        (
            labelled(s.name, result.units.get(s.name, "")),
            *(
                number(None if v is None else float(f"{v:.4g}") * (abs(v) > 1e-9), digits=4)
                for v in (s.up, s.down, s.resolved)
            ),
        )
        for s in result.sensitivity
    ]
    sentence = (
        f"The slope of {labelled(goal, result.units.get(goal, ''))} for each unit of a parameter. "
        "The first two columns hold all "
        "else still, and ignore the limits; the last lets the free values find their optimum again."
    )
    header = ("", "going up", "going down", "solved again")
    return Block("Sensitivity", header, rows, [sentence] if rows else [], detail=True)

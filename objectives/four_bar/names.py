"""The four-bar's parameters and metrics, and which of them go together."""

from synth.models.four_bar import BRANCH
from synth.objective import Brief, Column, InputError, ListOf, Metric, Number, Option, Table

LINKS = ("crank", "coupler", "rocker", "ground")
#: Where the linkage and its tracing point lie. A function needs none of them.
PLACING = ("pivot_x", "pivot_y", "ground_angle", "point_along", "point_across")
SENSE = {"anticlockwise": 1, "clockwise": -1}
#: Each point of a path without timing is one more free value.
MOST_UNTIMED = 120

PARAMETERS = (
    Number("crank", "OA.", "mm", above=0, left_out="free"),
    Number("coupler", "AB.", "mm", above=0, left_out="free"),
    Number("rocker", "CB.", "mm", above=0, left_out="free"),
    Number("ground", "OC.", "mm", above=0, left_out="free; 100 if nothing sets the scale"),
    Option("assembly", "The side of A→C on which B lies.", tuple(BRANCH), left_out="free"),
    Number("pivot_x", "Path: of the crank's pivot O.", "mm", left_out="free"),
    Number("pivot_y", "Path: of the crank's pivot O.", "mm", left_out="free"),
    Number("ground_angle", "Path: the direction of O→C.", "°", left_out="free"),
    Number("point_along", "Path: the tracing point, from A along AB.", "mm", left_out="free"),
    Number("point_across", "Path: the tracing point, to the left of AB.", "mm", left_out="free"),
    Number("crank_start", "The crank at turn 0, from the ground line.", "°", left_out="free"),
    Number("output_start", "Function: the rocker at turn 0, likewise.", "°", left_out="free"),
    Option(
        "direction",
        "The way in which the crank's turns count.",
        tuple(SENSE),
        left_out="free, but anticlockwise for a function, or for given turns from a given start",
    ),
    Table(
        "path",
        "Points to pass, in order.",
        (
            Column("x", "mm"),
            Column("y", "mm"),
            Column("crank_turn", "°", optional=True, aliases=("angle", "turn")),
        ),
        ordered=True,
        most_rows=5000,
    ),
    ListOf(
        "timing",
        "For a path without crank turns: the turn at each point.",
        Number("turn", "", "°", at_least=0, at_most=360),
        left_out="free, in order",
    ),
    Table(
        "function",
        "The motion wanted, both from the start.",
        (
            Column("crank_turn", "°", aliases=("input",)),
            Column("rocker_turn", "°", aliases=("output", "output_turn")),
        ),
        most_rows=5000,
    ),
)

METRICS = (
    Metric(
        "path_error",
        "Sum of the squared distances to the points.",
        "mm²",
        needs=("path",),
        resolution=1e-9,
        yields=True,
    ),
    Metric("path_miss", "The largest of those distances.", "mm", needs=("path",), yields=True),
    Metric(
        "function_error",
        "Largest miss of the function.",
        "°",
        needs=("function",),
        resolution=1e-6,
        yields=True,
    ),
    Metric("transmission_angle", "Worst at B over the motion, folded to at most 90°.", "°"),
    Metric("link_ratio", "The longest link over the shortest."),
    Metric("size", "The longest link, or the arm from A to the tracing point.", "mm"),
)


def is_untimed(brief: Brief) -> bool:
    return brief.has("path") and len(brief.parameters["path"][0]) == 2


def validate(brief: Brief) -> None:
    if brief.has("path") == brief.has("function"):
        raise InputError("parameters: give the linkage one task, either path or function.")
    unused = ["output_start"] if brief.has("path") else list(PLACING)
    for name in unused + ["timing"] * (not is_untimed(brief)):
        if brief.has(name):
            raise InputError(f"parameters.{name} does not apply to this task. Remove it.")
    if not brief.has("path"):
        return
    rows = brief.parameters["path"]
    if all(row[:2] == rows[0][:2] for row in rows):
        raise InputError("parameters.path: all its points are the same. Give two or more.")
    if brief.has("timing") and len(brief.parameters["timing"]) != len(rows):
        raise InputError(f"parameters.timing: give one turn for each of the {len(rows)} points.")
    if is_untimed(brief) and len(rows) > MOST_UNTIMED:
        raise InputError(
            f"parameters.path: without crank turns, {MOST_UNTIMED} points are the limit. "
            "Thin them out, or add the crank's turn as a third column."
        )

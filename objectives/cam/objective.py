"""The cam as an objective."""

from objectives.cam import check, drawing, figures, full_turn, measures, names, notes, sizing
from synth.objective import Brief, Effort, Metric, Objective


class Cam(Objective):
    name = "cam"
    title = "Disc cam"
    parameters = names.PARAMETERS
    metrics = names.METRICS
    duty = ("motion", "motion_table", "speed", "outside_load", *names.MASSES, "elastic_modulus")
    vectorized = True

    validate = staticmethod(names.validate)
    ranges = staticmethod(sizing.ranges)
    starts = staticmethod(sizing.starts)
    neighbors = staticmethod(full_turn.neighbors)
    steer = staticmethod(full_turn.steer)
    bound = staticmethod(sizing.bound)
    evaluate = staticmethod(measures.evaluate)
    check = staticmethod(check.check)
    table = staticmethod(drawing.table)
    drawing = staticmethod(drawing.drawing)
    figures = staticmethod(figures.figures)
    notes = staticmethod(notes.notes)

    def lacks(self, metric: Metric, brief: Brief) -> str | None:
        followers = names.ONLY_FOR.get(metric.name)
        if followers and brief.parameters["follower"] not in followers:
            return f'follower = "{followers[0]}"'
        return super().lacks(metric, brief)

    def unit(self, name: str, brief: Brief) -> str | None:
        is_rocker = brief.parameters["follower"] == "rocker"
        return names.ROCKER_UNITS.get(name.rpartition(".")[2]) if is_rocker else None

    def default_goal(self, brief: Brief) -> str | None:
        return None if brief.is_fixed("prime_radius") else "prime_radius"

    def effort(self, brief: Brief) -> Effort:
        return Effort(
            scouts=64, polishes=4 if brief.is_free("motion") or brief.is_free("arm") else 2
        )

"""Whatever the parameters: a result or our own error, never a traceback or a verified NaN."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import synth
from synth import tree
from tests.helpers import motion

LOADS = {"speed": 300, "follower_mass": 1, "spring_preload": 200, "spring_rate": 5, "width": 10}
BAR = {"crank": 10, "coupler": 40, "rocker": 30, "ground": 35, "assembly": "left", "crank_start": 0}
PLACE = {"pivot_x": 0, "pivot_y": 0, "ground_angle": 0, "point_along": 20, "point_across": 10}
GEARS = {"module": 8, "teeth_coupler": 25, "teeth_output": 35, "speed": 60, "position": 30}
DESIGNS = [
    (
        "cam",
        {
            "arm": 120,
            "rotation": "same",
            "prime_radius": 40,
            "center_distance": 120,
            "motion": motion(),
        },
    ),
    ("cam", {"follower": "flat", "prime_radius": 60, "motion": motion(), **LOADS}),
    (
        "cam",
        {"follower": "translating", "offset": 2, "prime_radius": 40, "motion": motion(), **LOADS},
    ),
    (
        "rzeppa",
        {
            "max_angle": 38,
            "socket_distance": 10,
            "lever_length": 30,
            "pilot_distance": 6,
            "inertia": 1,
            "torque": 100,
            "speed": 500,
        },
    ),
    (
        "cvt",
        {
            "ring_radius": 62,
            "wheel_radius": 39.4,
            "plate_length": 43.35,
            "eccentricity_max": 6.8,
            "eccentricity_min": 2,
            "plates": 6,
            "teeth": 47,
            "lost_motion": 1,
            "target_ratio_low": 4,
        },
    ),
    ("geared_linkage", {"crank": 50, "coupler": 200, "ground": 200, "dwell_band": 1, **GEARS}),
    ("four_bar", BAR | PLACE | {"path": [[1, 2], [3, 4], [5, 1]]}),
    ("four_bar", BAR | {"function": [[0, 0], [40, 10], [90, 30]], "output_start": 80}),
]
EXTREMES = st.sampled_from(
    [0, 1e-300, 1e-9, 1e-3, 1, 2, 3, 60, 89.999, 180, 360, 1e6, 1e12, -1, -1e12]
)
JUNK = st.recursive(
    st.one_of(EXTREMES, st.floats(), st.text(max_size=4), st.booleans()),
    lambda inner: st.one_of(
        st.lists(inner, max_size=3),
        st.dictionaries(st.sampled_from(["min", "max", "step", "choose", "file"]), inner),
    ),
    max_leaves=4,
)


@pytest.mark.parametrize(("objective", "design"), DESIGNS, ids=[name for name, _ in DESIGNS])
@settings(max_examples=30)
@given(data=st.data())
def test_arbitrary_parameters(objective, design, data):
    names = st.sampled_from([name for name, _ in tree.leaves(design)])
    values = st.one_of(EXTREMES, st.floats(0, 200), st.none(), JUNK)
    changes = data.draw(st.dictionaries(names, values, min_size=1, max_size=2))
    study = {"objective": objective, "parameters": tree.replaced(design, changes)}
    try:
        result = synth.run(study, trials=4)
    except synth.InputError:
        return
    json.loads(result.to_json(), parse_constant=pytest.fail)
    if result.status == "verified":
        may_be_infinite = {
            "ratio_low",
            "ratio_high",
            "ratio_error",
            "ripple",
            "stall_eccentricity",
            "time_ratio",
        }
        assert {name for name, value in result.metrics.items() if value is None} <= may_be_infinite
        assert result.checks and all(check.passed for check in result.checks)

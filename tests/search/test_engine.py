import optuna
import pytest

import synth
from synth.search.store import journal
from tests.helpers import angles, bowl, cam, joint


def test_the_stored_study_is_a_real_one_whose_best_trial_is_the_answer(solved):
    result = solved("cam_rocker")
    study = optuna.load_study(study_name=result.search.study_name, storage=journal(result.folder))
    assert study.best_trial.value == result.metrics["prime_radius"]
    assert study.best_trial.params["center_distance"] == result.design["center_distance"]
    assert "pressure_angle_rise.max" in study.best_trial.constraints
    assert {"optuna", "polish"} <= {trial.user_attrs["origin"] for trial in study.trials}


def test_the_same_seed_gives_the_same_trials():
    first, again, other = (synth.run("rzeppa_lever", seed=seed) for seed in (5, 5, 6))
    assert first.design == again.design
    assert first.search.history == again.search.history != other.search.history


def test_stepped_values_get_the_best_point_of_their_grid():
    result = synth.run(
        cam(
            prime_radius={"min": 20, "max": 60, "step": 0.5},
            center_distance={"min": 100, "max": 140, "step": 1},
        )
    )
    assert (result.design["prime_radius"], result.design["center_distance"]) == (35, 120)
    grid = [
        synth.evaluate(joint(pilot_distance=c / 10)).metrics["unevenness"] for c in range(58, 68)
    ]
    stepped = synth.run(joint(pilot_distance={"min": 5, "max": 8, "step": 0.1}))
    assert stepped.metrics["unevenness"] == min(grid)


def test_an_impossible_study_names_the_conflict_and_the_nearest_values():
    result = synth.run(cam(angles() | {"prime_radius": {"max": 30}, "top_radius": {"max": 500}}))
    assert result.exit_code == 3
    conflicts = {conflict.name: conflict.reachable for conflict in result.conflicts}
    assert conflicts["prime_radius"] == pytest.approx(34.6981, rel=1e-5)
    assert "pressure_angle_rise" in conflicts and "top_radius" not in conflicts


@pytest.mark.parametrize("fault", ["raise ValueError('no')", "x = math.nan"])
def test_a_model_that_fails_in_places_loses_only_those_trials(tmp_path, fault):
    result = synth.run(bowl(tmp_path, f"if x < -1 or y > 4: {fault}"))
    assert result.status == "verified" and result.search.failed > 0
    assert result.metrics["height"] == pytest.approx(1)


def test_a_model_that_fails_everywhere_stops_early_with_its_own_error(tmp_path):
    with pytest.raises(synth.ModelError, match=r"ZeroDivisionError.*bowl\.py, line"):
        synth.run(bowl(tmp_path, "1 / 0"), trials=5000, out=tmp_path / "out")
    assert len((tmp_path / "out" / "study.journal").read_text().splitlines()) < 40


def test_when_the_best_design_fails_its_check_the_next_is_tried(tmp_path):
    result = synth.run(bowl(tmp_path, check="1 + gap**2 + (gap < 0.01)"))
    assert result.status == "verified" and result.metrics["height"] > 1.00001
    assert "rejected by the checks" in result.notes[0]
    assert synth.run(bowl(tmp_path, check="0")).exit_code == 4

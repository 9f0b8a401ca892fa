"""What ten times the work costs."""

from collections.abc import Callable
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

import synth
from benchmarks.timing import Rows, seconds
from synth.study.reader import read_study


def trials(count: int, seed: int, out: str) -> None:
    synth.run("rzeppa_lever", trials=count, seed=seed, out=out, report=False)


def table_rows(count: int, seed: int, out: str) -> None:
    angles = 360 * np.arange(count) / count
    u = np.clip(angles / 120, 0, 1) - np.clip((angles - 180) / 120, 0, 1)
    table = np.c_[angles, 20 * (u - np.sin(2 * np.pi * u) / (2 * np.pi))].round(4).tolist()
    study = dict(read_study("cam_rocker").study)
    # The seed shifts the table as well, or the fit would come from the cache.
    table = [[angle + seed, lift] for angle, lift in table]
    study["parameters"] = study["parameters"] | {"motion": None, "motion_table": table}
    synth.run(study, seed=seed, out=out, report=False)


def sweep_points(count: int, seed: int, out: str) -> None:
    vary = f"pressure_angle_rise.max=20:40:{count}"
    synth.sweep("cam_rocker", vary, seed=seed, out=out, report=False)


def tenfold(seeds: range) -> Rows:
    def timed(work: Callable[[int, int, str], None], count: int, seed: int) -> float:
        with TemporaryDirectory() as out:
            return seconds(work, count, seed, out)

    for work, count in ((trials, 100), (table_rows, 360), (sweep_points, 5)):
        timed(work, count, seeds.stop)  # Loads the modules.
        pairs = [[timed(work, size, seed) for size in (count, 10 * count)] for seed in seeds]
        small, large = map(median, zip(*pairs, strict=True))
        yield {
            "of": work.__name__.replace("_", " "),
            "from": str(count),
            "s": f"{small:.2f}",
            "to": str(10 * count),
            "s ": f"{large:.2f}",
            "ratio": f"{large / small:.1f}",
        }

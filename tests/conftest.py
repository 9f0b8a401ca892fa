import functools
import os
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# The tests run side by side, so threads within one only get in each other's way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a `synth` command in this process, in an empty folder."""
    from synth.cli import main

    monkeypatch.chdir(tmp_path)

    def call(*words):
        monkeypatch.setattr(sys, "argv", ["synth", *map(str, words)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as exit_info:
            main()
        printed = capsys.readouterr()
        return subprocess.CompletedProcess(words, exit_info.value.code, printed.out, printed.err)

    return call


@pytest.fixture(scope="session")
def solved(tmp_path_factory):
    """A shipped study's stored result, found once. Copy its folder before changing it."""
    import synth

    @functools.cache
    def solve(name):
        return synth.run(name, out=tmp_path_factory.mktemp("solved") / name)

    return solve

import json
import os
import socket
import subprocess
import sys
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import optuna
import pytest

import synth
from tests.helpers import SYNTH, bowl, require, require_module, wait_until

NOTE_PID = "open(os.path.join(os.path.dirname(__file__), f'{os.getpid()}.pid'), 'a').write('.')"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def test_workers_are_other_processes_and_find_the_same_design(tmp_path):
    study = bowl(tmp_path, NOTE_PID)
    assert synth.run(study, workers=2).design == synth.run(study).design
    assert len(list(tmp_path.glob("*.pid"))) == 3


def test_fronts_and_sweeps_use_workers_too(solved):
    assert synth.run("rzeppa_front", workers=2).front == solved("rzeppa_front").front
    found = synth.sweep("cam_rocker", "pressure_angle_rise.max=20:30:3", workers=2)
    assert found.points[2].metrics["prime_radius"] == pytest.approx(34.6981, rel=1e-5)


def test_a_local_worker_may_die(tmp_path):
    flag = tmp_path / "died"
    once = f"os.getpid() != {os.getpid()} and x > 3 and not os.path.exists('{flag}')"
    die = f"if {once}: open('{flag}', 'w'); os._exit(1)"
    result = synth.run(bowl(tmp_path, die), workers=2)
    assert flag.exists() and result.metrics["height"] == pytest.approx(1)


def test_a_dask_cluster_with_a_worker_killed_mid_run(tmp_path):
    require_module("distributed")
    port, quiet = free_port(), {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        processes = [subprocess.Popen([*dask, "scheduler", "--port", str(port), *local], **quiet)]
        worker = [*dask, "worker", address, "--nthreads", "1", "--no-nanny", *local]
        processes += [subprocess.Popen(worker, cwd=tmp_path, **quiet) for _ in range(2)]
        for process in processes:
            stack.callback(process.wait)
            stack.callback(process.kill)
        from distributed import Client

        with Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        study = bowl(tmp_path, f"{NOTE_PID}; time.sleep(0.002)")
        with ThreadPoolExecutor() as threads:
            search = threads.submit(synth.run, study, scheduler=address, trials=150)
            wait_until((tmp_path / f"{processes[1].pid}.pid").exists)
            assert not search.done()
            processes[1].kill()
            result = search.result(timeout=120)
        assert (result.status, result.search.trials) == ("verified", 150)
        assert result.metrics["height"] == pytest.approx(1)
        assert len(synth.run("rzeppa_front", scheduler=address).front) >= 20
        assert synth.sweep("rzeppa_lever", "length.max=50:60:2", scheduler=address).exit_code == 0


def resume_in(url, cli, folder):
    runs = [
        cli("run", "rzeppa_lever", "--storage", url, "--out", folder, "--trials", n, "--json")
        for n in (15, 25)
    ]
    search = json.loads(runs[1].stdout)["search"]
    assert (search["resumed"], search["trials"]) == (15, 25)
    assert len(optuna.load_study(study_name=search["study_name"], storage=url).trials) == 25
    optuna.delete_study(study_name=search["study_name"], storage=url)
    return "".join(run.stdout + run.stderr for run in runs)


def test_sqlite(cli, tmp_path):
    assert "verified" in resume_in(f"sqlite:///{tmp_path}/study.db", cli, tmp_path / "out")


def test_postgresql_and_its_password(cli, tmp_path):
    url = os.environ.get("SYNTH_TEST_POSTGRES")
    require(url, "a server in SYNTH_TEST_POSTGRES")
    password = url.split(":")[2].partition("@")[0]
    assert password not in resume_in(url, cli, tmp_path / "out")
    assert not [
        p for p in tmp_path.rglob("*") if p.is_file() and password.encode() in p.read_bytes()
    ]
    refused = cli("run", "rzeppa_lever", "--storage", url.replace(password, "wr0ng"))
    assert refused.returncode == 2 and "wr0ng" not in refused.stderr


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://me:s3cret@127.0.0.1:{}/db",
        "nonsense://me:s3cret@127.0.0.1:{}",
        "me:s3cret@127.0.0.1:{}",
        "postgresql:/me:s3cret@127.0.0.1:{}/db",
        "host=127.0.0.1 port={} password=s3cret",
    ],
)
def test_a_database_that_cannot_be_used_never_shows_its_password(cli, tmp_path, form):
    done = cli("run", "cam_rocker", "--storage", form.format(free_port()))
    assert done.returncode == 2 and "s3cret" not in done.stderr
    assert not [p for p in tmp_path.rglob("*") if p.is_file() and b"s3cret" in p.read_bytes()]


def test_the_dashboard_serves_the_study_on_loopback(solved):
    require_module("optuna_dashboard")
    result, port, studies = solved("cam_rocker"), free_port(), []
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def answers():
        with suppress(OSError), direct.open(f"http://127.0.0.1:{port}/api/studies") as reply:
            studies.extend(json.load(reply)["study_summaries"])
        return studies

    with subprocess.Popen(
        [*SYNTH, "dashboard", result.folder, "--port", str(port)], stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            wait_until(answers)
        finally:
            server.terminate()
        assert f"127.0.0.1:{port}" in server.stderr.read()
    assert [study["study_name"] for study in studies] == [result.search.study_name]

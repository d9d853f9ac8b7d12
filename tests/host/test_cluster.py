"""A real scheduler and two workers, on loopback."""

import json
import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest
from polars.testing import assert_frame_equal

import olbench
from host.helpers import (
    SIGN_DESCENT,
    SMALL,
    cli,
    comparable,
    finish,
    install,
    of,
    start,
    wait_until,
    write,
    write_learner,
    write_suite,
)

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder, processes = tmp_path_factory.mktemp("cluster"), []

    def launch(*arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        command += ["--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
        return processes[-1]

    def address():
        try:
            return json.loads((folder / "scheduler.json").read_text())["address"]
        except (OSError, ValueError):
            return None

    try:
        launch("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        wait_until(address)
        # With a nanny, as dask starts workers by default, and without, so that one can be killed.
        launch("worker", address(), "--nthreads", "1")
        mortal = launch("worker", address(), "--nthreads", "1", "--no-nanny")
        with distributed.Client(address(), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=180)
            yield SimpleNamespace(address=address(), client=client, mortal=mortal)
    finally:
        for process in reversed(processes):
            process.terminate()
            process.wait()


def test_files_reach_workers_that_cannot_read_them(tmp_path, cluster):
    write(tmp_path / "data.csv", "x,y\n1,2\n2,3\n4,4\n")
    write(tmp_path / "cluster_step.py", "ETA = 0.3")
    write_learner(tmp_path / "mine.py", start="import cluster_step; self.eta = cluster_step.ETA")
    # The files vanish once the suite has been read, as if the workers had another disk.
    vanishing = write(
        tmp_path / "vanish.py",
        f"""
        import olbench, olbench_noise, pathlib

        class Vanish(olbench_noise.olbench_noise_models()["gaussian"]):
            def __getstate__(self):
                for name in ("data.csv", "cluster_step.py", "mine.py", "vanish.py"):
                    pathlib.Path({str(tmp_path)!r}, name).unlink(missing_ok=True)
                return vars(self)

        @olbench.hookimpl
        def olbench_noise_models():
            return {{"vanish": Vanish}}
        """,
    )
    keys = {
        "environments": ["chaser", {"name": "dataset", "path": str(tmp_path / "data.csv")}],
        "learners": ["mine", {"name": "ogd", "tune": {"eta": [0.1, 1]}}],
        "plugins": [str(tmp_path / "mine.py")],
    }
    local = olbench.run(SMALL | keys, jobs=1)
    noise = [{"name": "vanish", "label": "gaussian"}]
    remote = olbench.run(
        SMALL | keys | {"noise": noise}, plugins=[vanishing], cluster=cluster.address
    )
    assert not vanishing.exists()
    assert_frame_equal(
        comparable(remote).drop("cell_id"), comparable(local).drop("cell_id"), check_exact=True
    )


def test_a_learner_that_kills_its_process_takes_no_worker_with_it(tmp_path, cluster):
    workers = set(cluster.client.nthreads())
    plugin = write_learner(tmp_path / "exits.py", update="os._exit(1)", batched=False)
    suite = SMALL | {"learners": ["exits", "ogd"]}
    results = olbench.run(suite, plugins=[plugin], cluster=cluster.address)
    assert (set(of(results, "exits", "status")), set(of(results, "ogd", "status"))) == (
        {"failed"},
        {"ok"},
    )
    assert set(cluster.client.nthreads()) == workers


def test_a_worker_without_a_plugin_is_named(tmp_path, cluster):
    install(tmp_path / "site", "only-here", SIGN_DESCENT)
    environment = {"PYTHONPATH": str(tmp_path / "site"), "OLBENCH_PLUGINS": "olbench,only-here"}
    command = (
        "run",
        write_suite(tmp_path, learners=["sign-descent"]),
        "--cluster",
        cluster.address,
    )
    result = finish(start(*command, "--out", tmp_path / "out", env=environment))
    assert result.returncode == 2
    assert "lacks the plugin package `only_here`" in result.stderr


def test_a_worker_with_another_version_is_named(tmp_path, cluster, monkeypatch):
    theirs = olbench.__version__
    monkeypatch.setattr(olbench, "__version__", "99")
    result = cli(
        "run", write_suite(tmp_path), "--cluster", cluster.address, "--out", tmp_path / "out"
    )
    assert result.exit_code == 2
    assert f"has olbench {theirs}; install olbench 99" in result.stderr


def test_an_unreachable_scheduler_is_a_clear_error(tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        result = cli("run", write_suite(tmp_path), "--cluster", address, "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert f"cannot reach a dask scheduler at {address}" in result.stderr


def test_a_worker_killed_part_way_changes_nothing(tmp_path, cluster):
    """This test leaves the cluster one worker short, so it comes last."""
    busy = tmp_path / "busy"
    stall = f"if os.getppid() == {cluster.mortal.pid}: open({str(busy)!r}, 'w'); time.sleep(1000)"
    write_learner(tmp_path / "mine.py", update=stall, batched=False)
    environments = [{"name": "absolute", "dim": [1, 2, 3, 4]}]
    suite = write_suite(tmp_path, plugins=["mine.py"], learners=["mine"], environments=environments)
    process = start(
        "run", suite, "--cluster", cluster.address, "--out", tmp_path / "out", "--no-report"
    )
    wait_until(busy.exists)
    cluster.mortal.kill()
    assert finish(process).returncode == 0
    assert_frame_equal(
        comparable(olbench.load(tmp_path / "out")), comparable(olbench.run(suite, jobs=1))
    )

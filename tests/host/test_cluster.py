"""A real scheduler and two workers, on loopback."""

import json
import socket
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from polars.testing import assert_frame_equal

import olbench
import olbench.workers.cluster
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
pytestmark = [pytest.mark.xdist_group("cluster"), pytest.mark.slow]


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
        nanny = launch("worker", address(), "--nthreads", "1")
        mortal = launch("worker", address(), "--nthreads", "1", "--no-nanny")
        with distributed.Client(address(), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=180)
            yield SimpleNamespace(
                address=address(), client=client, mortal=mortal, nanny=nanny, launch=launch
            )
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


def test_instances_yardsticks_and_measures_come_out_the_same(cluster):
    suite = SMALL | {
        "instances": 2,
        "environments": [{"name": "absolute", "dim": {"uniform": [1, 4]}}],
        "yardsticks": ["zero"],
        "learners": [{"name": "ogd", "tune": {"eta": [0.1, 1]}}],
        "measures": ["movement"],
    }
    remote, local = olbench.run(suite, cluster=cluster.address), olbench.run(suite, jobs=1)
    assert_frame_equal(comparable(remote), comparable(local))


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


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("versions", lambda: {"python": "3.0.1"}, "and this machine 3.0.1"),
        ("library_version", lambda _: "0.1", r"has numba \S+, and this machine has 0.1"),
    ],
)
def test_a_worker_with_another_python_or_library_is_named(
    cluster, monkeypatch, name, value, message
):
    monkeypatch.setattr(f"olbench.workers.cluster.{name}", value)
    with pytest.raises(olbench.InputError, match=f"the worker tcp.*{message}"):
        olbench.run(SMALL, cluster=cluster.address)


def test_a_data_set_is_sent_to_each_worker_once(cluster, monkeypatch):
    sizes, call = [], olbench.workers.cluster._call

    def measured(*arguments):
        wrapped = call(*arguments)
        sizes.append(len(wrapped[1]))
        return wrapped

    monkeypatch.setattr(olbench.workers.cluster, "_call", measured)
    data = np.random.default_rng(0).normal(size=(20_000, 4))
    entry = {"name": "dataset", "path": (data[:, :3], data[:, 3]), "loss": ["squared", "huber"]}
    suite = SMALL | {"environments": [entry], "horizon": [20, 30, 40], "learners": ["cocob"]}
    results = olbench.run(suite, cluster=cluster.address)
    assert data.nbytes < sum(sizes) < 3 * data.nbytes
    assert results.manifest["made_with"][0]["versions"]["numpy"] == np.__version__
    assert_frame_equal(comparable(results), comparable(olbench.run(suite, jobs=1)))


def test_an_unreachable_scheduler_is_a_clear_error(tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        result = cli("run", write_suite(tmp_path), "--cluster", address, "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert f"cannot reach a dask scheduler at {address}" in result.stderr


def test_losing_workers_part_way_is_reported_and_changes_nothing(tmp_path, cluster):
    """This test replaces the cluster's workers, so it comes last."""
    busy, hold = tmp_path / "busy", write(tmp_path / "hold", "")
    stall = f"while os.path.exists({str(hold)!r}): open({str(busy)!r}, 'w'); time.sleep(0.2)"
    write_learner(tmp_path / "mine.py", update=stall, batched=False)
    environments = [{"name": "absolute", "dim": [1, 2, 3, 4]}]
    suite = write_suite(tmp_path, plugins=["mine.py"], learners=["mine"], environments=environments)
    process = start(
        "run", suite, "--cluster", cluster.address, "--out", tmp_path / "out", "--no-report"
    )
    wait_until(busy.exists)
    cluster.mortal.kill()
    cluster.nanny.terminate()
    assert any("lost its last worker" in line for line in process.stderr)
    hold.unlink()
    cluster.launch("worker", cluster.address, "--nthreads", "1", "--no-nanny")
    assert finish(process).returncode == 0
    assert_frame_equal(
        comparable(olbench.load(tmp_path / "out")), comparable(olbench.run(suite, jobs=1))
    )

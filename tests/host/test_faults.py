"""Learners that crash or hang, and runs that are interrupted, in real processes."""

import os
import signal

import psutil
import pytest
from polars.testing import assert_frame_equal

import olbench
from host.helpers import (
    cli,
    comparable,
    finish,
    is_gone,
    of,
    run,
    start,
    wait_until,
    write,
    write_learner,
    write_suite,
)

pytestmark = pytest.mark.slow

FAULTS = {
    "raises": ("1 / 0", "ZeroDivisionError", "in update"),
    "quits": ("raise SystemExit(0)", "SystemExit", "in update"),
    "exits": ("os._exit(0)", "process died", None),
    "crashes": ("ctypes.string_at(0)", "SIGSEGV", "in update"),
    "hangs": ("ctypes.PyDLL(None).sleep(1000)", "timed out after 2 s", "in update"),
}


def test_each_fault_fails_only_its_own_runs(tmp_path):
    for name, (code, _, _) in FAULTS.items():
        write_learner(tmp_path / f"{name}.py", update=code, batched=False)
    write_learner(tmp_path / "chatty.py", start="print('chatter')")
    names = [*FAULTS, "chatty"]
    suite = write_suite(
        tmp_path, plugins=[f"{name}.py" for name in names], learners=["ogd", *names]
    )
    result = finish(start("run", suite, "--out", tmp_path / "out", "-j", 2, "--timeout", 2))
    assert result.returncode == 1
    assert "Traceback (most" not in result.stderr
    assert "chatter" not in result.stdout
    results = olbench.load(tmp_path / "out")
    assert of(results, "ogd") == of(run(), "ogd")
    assert set(of(results, "chatty", "status")) == {"ok"}
    for name, (_, reason, trace) in FAULTS.items():
        assert set(of(results, name, "status")) == {"failed"}
        assert reason in of(results, name, "reason")[0]
        assert f"4 runs of `{name}` failed" in result.stderr
        assert trace is None or trace in of(results, name, "traceback")[0]


def test_a_worker_killed_once_from_outside_fails_nothing(tmp_path):
    flag = write(tmp_path / "flag", "")
    once = f"if os.path.exists({str(flag)!r}): os.remove({str(flag)!r}); os.kill(os.getpid(), 9)"
    write_learner(tmp_path / "mine.py", update=once, batched=False)
    suite = write_suite(tmp_path, plugins=["mine.py"], learners=["mine", "ogd"])
    assert cli("run", suite, "--out", tmp_path / "out", "-j", 1, "--no-report").exit_code == 0
    assert not flag.exists()


def test_debug_raises(tmp_path):
    plugin = write_learner(tmp_path / "mine.py", update="1 / 0")
    suite = write_suite(tmp_path, learners=["mine"])
    with pytest.raises(ZeroDivisionError):
        cli("run", suite, "--plugin", plugin, "--out", tmp_path / "out", "--debug")


def stalling_suite(folder):
    """Return a suite whose last cell stalls inside C code for as long as a file exists."""
    hold, stalled = write(folder / "hold", ""), folder / "stalled"
    stall = (
        f"while self.w.shape[-1] == 3 and os.path.exists({str(hold)!r}): "
        f"pathlib.Path({str(stalled)!r}).touch(); ctypes.PyDLL(None).sleep(1)"
    )
    write_learner(folder / "mine.py", update=stall, batched=False)
    environments = [{"name": "absolute", "dim": [1, 2, 3]}]
    suite = write_suite(
        folder, plugins=["mine.py"], learners=["mine", "ogd"], environments=environments
    )
    return suite, hold, stalled


@pytest.mark.parametrize("how", ["ctrl-c", "kill"])
def test_an_interrupted_run_leaves_no_worker_and_goes_on_where_it_was(tmp_path, how):
    suite, hold, stalled = stalling_suite(tmp_path)
    out = tmp_path / "out"
    command = ("run", suite, "--out", out, "-j", 1, "--no-report")
    # A background job ignores Ctrl-C, and its children would inherit that.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = start(*command)
    signal.signal(signal.SIGINT, previous)
    wait_until(lambda: stalled.exists() and len(list(out.glob("parts/*.parquet"))) == 2)
    children = psutil.Process(process.pid).children(recursive=True)
    if how == "ctrl-c":
        os.killpg(process.pid, signal.SIGINT)
    else:
        process.kill()
    result = finish(process)
    wait_until(lambda: all(map(is_gone, children)))
    assert children
    assert result.returncode == (130 if how == "ctrl-c" else -signal.SIGKILL)
    assert "Traceback" not in result.stderr
    hold.unlink()
    assert "Running: 8 runs (16 more are stored)" in cli(*command).stderr
    assert_frame_equal(comparable(olbench.load(out)), comparable(olbench.run(suite, jobs=1)))


def test_a_second_run_on_a_folder_waits_for_the_first(tmp_path):
    suite, hold, stalled = stalling_suite(tmp_path)
    command = ("run", suite, "--out", tmp_path / "out", "-j", 1, "--no-report")
    first = start(*command)
    wait_until(stalled.exists)
    second = start(*command, "--reuse")
    notice = second.stderr.readline()
    hold.unlink()
    first, second = finish(first), finish(second)
    assert "Another run is using" in notice
    assert (first.returncode, second.returncode) == (0, 0)
    assert "Running: 0 runs (24 more are stored)" in second.stderr
    assert first.stdout == second.stdout


@pytest.mark.parametrize("fault", ["1 / 0", "os._exit(0)"])
def test_regimes_played_side_by_side_keep_a_fault_to_its_cell(tmp_path, fault):
    widths = tmp_path / "widths"
    write_learner(
        tmp_path / "mine.py",
        start=f"print(shape[0], file=open({str(widths)!r}, 'a'))",
        update=f"if abs(gradient).max() > 1e8: {fault}",
    )
    noise = [{"name": "gaussian", "scale": [1, 2, 1e9]}]
    suite = write_suite(tmp_path, plugins=["mine.py"], learners=["mine"], noise=noise, seeds=7)
    cli("run", suite, "--out", tmp_path / "out", "-j", 1, "--no-report")
    results = olbench.load(tmp_path / "out")
    assert "21" in widths.read_text().split()
    assert of(results, "mine", "status") == ["ok"] * 14 + ["failed"] * 7
    alone = run(plugins=tmp_path / "mine.py", learners=["mine"], seeds=7)
    assert of(results, "mine")[:7] == pytest.approx(of(alone, "mine"))

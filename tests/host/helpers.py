"""Small suites, learners and ways to run them."""

import os
import subprocess
import sys
import textwrap
import time

import numpy as np
import polars as pl
import psutil
import yaml
from click.testing import CliRunner

import olbench
from olbench.cli import main

SMALL = {
    "horizon": 50,
    "seeds": 4,
    "environments": [{"name": "absolute", "dim": 2, "distance": 3}],
    "noise": ["gaussian"],
    "learners": ["zero", "ogd"],
}

SIGN_DESCENT = '''
import numpy as np
import olbench

class SignDescent(olbench.Learner):
    """Step against the sign of the gradient."""

    def __init__(self, shape, *, eta=0.1):
        self.w, self.eta = np.zeros(shape), eta

    def predict(self):
        return self.w

    def update(self, gradient):
        self.w -= self.eta * np.sign(gradient)

@olbench.hookimpl
def olbench_learners():
    return {"sign-descent": SignDescent}
'''


class Descent(olbench.Learner):
    """Constant-step gradient descent, in plain NumPy."""

    def __init__(self, shape, *, eta=0.1):
        self.w, self.eta = np.zeros(shape), eta

    def predict(self):
        return self.w

    def update(self, gradient):
        self.w -= self.eta * gradient


class BatchedDescent(Descent):
    batched = True


def run(classes=None, *, out=None, jobs=1, plugins=(), force=False, reuse=False, **keys):
    """Run the small suite, with some keys replaced."""
    options = {"out": out, "jobs": jobs, "plugins": plugins, "force": force, "reuse": reuse}
    return olbench.run(SMALL | keys, learners=classes, report=False, progress=False, **options)


def play(environment, classes, learners, **keys):
    """Run some learners with no noise in one environment: an entry, or a class."""
    own = {"own": environment} if isinstance(environment, type) else {}
    entries = {"environments": list(own) or [environment], "noise": ["none"], "learners": learners}
    suite = SMALL | entries | keys
    return olbench.run(suite, learners=classes, environments=own, jobs=1, progress=False)


def of(results, learner, column="regret"):
    return results.runs.filter(pl.col("learner") == learner)[column].to_list()


def comparable(results):
    """Return the runs without what may differ between two equal runs."""
    return results.runs.drop("seconds", "suite").sort("environment", "noise", "learner", "seed")


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(text), encoding="utf-8")
    return path


def write_suite(folder, **keys):
    return write(folder / "suite.yaml", yaml.safe_dump(SMALL | keys))


def write_learner(path, *, start="pass", update="pass", batched=True):
    """Write a plugin with one descending learner, named as the file, that also runs some code."""
    return write(
        path,
        f"""
        import ctypes, os, pathlib, signal, time
        import numpy as np
        import olbench

        class Learner(olbench.Learner):
            batched = {batched}

            def __init__(self, shape, *, eta=0.1):
                self.w, self.eta, self.t = np.zeros(shape), eta, 0
                {start}

            def predict(self):
                return self.w

            def update(self, gradient):
                self.t += 1
                self.w = self.w - self.eta * gradient
                {update}

        @olbench.hookimpl
        def olbench_learners():
            return {{"{path.stem}": Learner}}
        """,
    )


def install(site, name, source, entry_point=None):
    """Lay out a one-module distribution with an olbench entry point, as pip would."""
    module = name.replace("-", "_")
    write(site / f"{module}.py", source)
    info = site / f"{module}-1.2.dist-info"
    write(info / "METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.2\n")
    write(info / "entry_points.txt", f"[olbench]\n{entry_point or name} = {module}\n")


def cli(*arguments):
    """Run a command in this process. An exception that it lets through fails the test."""
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def start(*arguments, env=None):
    """Start a command in a process group of its own, as a shell would."""
    return subprocess.Popen(
        [sys.executable, "-m", "olbench", *map(str, arguments)],
        env=os.environ | (env or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def finish(process):
    stdout, stderr = process.communicate(timeout=240)
    return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)


def wait_until(condition):
    """The deadline only keeps a broken test from hanging."""
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True

"""`run` refuses a plugin whose numbers would be wrong, and runs one that only looks suspicious."""

import random
from typing import ClassVar

import numpy as np
import polars as pl
import pytest

import olbench
from olbench.checks.screening.environments import EnvironmentSubject
from olbench.checks.screening.subject import Subject

SUITE = {"horizon": 120, "seeds": 2, "environments": ["absolute"], "learners": ["zero"]}
HEAD = """
import functools, logging, random, threading, time
import numpy as np
import olbench
"""
LEARNER = """
{top}
class Mine(olbench.Learner):
    batched = {batched}
    {body}
    def __init__(self, shape, *, eta=0.1, rng, {keywords}):
        self.w, self.eta, self.t, self.given = np.zeros(shape), eta, 0, rng
        {start}
    def predict(self):
        return self.w
    def update(self, g):
        self.t += 1
        {update}
        self.w -= {step} * g
@olbench.hookimpl
def olbench_learners():
    return dict(mine=Mine)
"""
ENVIRONMENT = """
{top}
class Mine(olbench.Environment):
    dim = 3
    {body}
    def __init__(self, *, far=1.0):
        self.far = far
        {make}
    def start(self, draws):
        self.u = self.far * draws.direction("u", 3)
        {start}
    def draw(self, draws, rounds):
        return {draw}
    def loss(self, w, x):
        {loss}
        gap = w - self.u - x
        return np.abs(gap).sum(axis=1), np.sign(gap)
    def comparator(self, x):
        {comparator}
        return self.u
@olbench.hookimpl
def olbench_environments():
    return dict(mine=Mine)
"""
NOISE = """
{top}
class Mine(olbench.NoiseModel):
    def __init__(self, *, dim, scale=1.0):
        self.dim, self.scale = dim, scale
        {make}
    def sigma(self, p):
        return None
    def draw(self, draws, rounds):
        shape = (len(rounds), draws.runs, self.dim)
        usual = self.scale * draws.normal("noise", len(rounds), self.dim)
        return {draw}
@olbench.hookimpl
def olbench_noise_models():
    return dict(mine=Mine)
"""
SAMPLE = "draws.normal('x', len(rounds), 3)"
KINDS = {
    "learners": (LEARNER, {"step": "self.eta"}, {"eta": [0.1, 0.5]}),
    "environments": (ENVIRONMENT, {"draw": SAMPLE}, {"far": [1, 5]}),
    "noise": (NOISE, {"draw": "usual"}, {"scale": [1, 5]}),
}


class Blanks(dict):
    def __missing__(self, key):
        return ""


@pytest.fixture(autouse=True)
def short_games_only(monkeypatch):
    for kind in (Subject, EnvironmentSubject):
        monkeypatch.setattr(kind, "long_game", 1)


@pytest.fixture
def play(tmp_path):
    def play(kind, parts, **keys):
        template, usual, two = KINDS[kind]
        source = HEAD + template.format_map(Blanks(usual | {"batched": False} | parts))
        # The folder's name makes it another module in each test.
        (tmp_path / "mine.py").write_text(f"{source}\n# {tmp_path}")
        entry = {"name": "mine"} | (two if parts.get("two") else {})
        suite = SUITE | {kind: [entry]} | keys
        return olbench.run(suite, plugins=[tmp_path / "mine.py"], jobs=1, progress=False).runs

    return play


def cases(table):
    return [pytest.param(*values, id=name) for name, values in table.items()]


BROKEN_LEARNERS = {
    "one start": ({"top": "START = np.zeros(10)", "start": "self.w = START", "batched": False}, ""),
    "class list": (
        {"body": "seen = []", "update": "self.seen.append(1)", "step": "1 / len(self.seen)"},
        "shared",
    ),
    "default argument": (
        {
            "body": "def tick(self, log=[]): log.append(1); return len(log)",
            "step": "1 / self.tick()",
        },
        "shared",
    ),
    "class clock": (
        {"start": "Mine.n = 0", "update": "Mine.n += 1", "step": "1 / Mine.n"},
        "shared",
    ),
    "count of objects": (
        {"top": "MADE = []", "start": "MADE.append(1); self.eta /= len(MADE)"},
        "shared",
    ),
    "last entry wins": (
        {"start": "Mine.last = eta", "step": "Mine.last", "two": True},
        "other entries",
    ),
    "first entry wins": (
        {"top": "STEPS = {}", "step": "STEPS.setdefault(self.t, self.eta)", "two": True},
        "key a cache",
    ),
    "random": ({"step": "random.random()"}, "draws from `random`"),
    "np.random": ({"top": "np.random.seed(0)", "step": "np.random.rand()"}, "`np.random`"),
    "reseeded": ({"start": "np.random.seed(0)", "step": "np.random.rand()"}, "beside it"),
    "unseeded": ({"start": "self.eta = np.random.default_rng().random()"}, "`rng`"),
    "faint": ({"start": "self.w += 1e-9 * np.random.rand()"}, "`np.random`"),
    "fixed seed": (
        {"start": "self.own = np.random.default_rng(0)", "step": "self.own.random()"},
        "fixed seed",
    ),
    "fixed method": (
        {"start": "self.draw = random.Random(1).random", "step": "self.draw()"},
        "fixed seed",
    ),
    "clock": (
        {"start": "self.eta = np.random.default_rng(int(time.time()) // 1000).random()"},
        "clock",
    ),
    "on import": ({"top": "STEP = np.random.rand()", "step": "STEP"}, "imported"),
}


@pytest.mark.slow
@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize(("parts", "advice"), cases(BROKEN_LEARNERS))
def test_a_broken_learner_is_refused(play, parts, advice, batched):
    with pytest.raises(olbench.InputError, match=rf"learners\[0\]: `mine.*{advice}"):
        play("learners", {"batched": batched} | parts)


@pytest.mark.slow
def test_a_learner_that_draws_from_torch_is_refused(play):
    pytest.importorskip("torch")
    with pytest.raises(olbench.InputError, match="torch's global generator"):
        play("learners", {"top": "import torch", "step": "torch.rand(1).item()"})
    own = {"top": "import torch", "start": "self.own = torch.Generator().manual_seed(0)"}
    with pytest.raises(olbench.InputError, match="fixed seed"):
        play("learners", own | {"step": "torch.rand(1, generator=self.own).item()"})


@pytest.mark.slow
@pytest.mark.parametrize("step", ["self.given[0].random()", "1 / len(g)", "1 / (1 + g.max())"])
def test_a_learner_that_mixes_rows_is_refused(play, step):
    with pytest.raises(olbench.InputError, match="`mine` mixes the rows"):
        play("learners", {"batched": True, "step": step})


def test_a_late_fault_is_found_in_the_long_game(play, monkeypatch):
    monkeypatch.undo()
    with pytest.raises(olbench.InputError, match="seen in round 101"):
        play("learners", {"step": "(np.random.rand() if self.t == 100 else 0.1)"})


@pytest.mark.parametrize("batched", [False, True])
def test_a_learner_that_skips_most_cells_is_screened_in_the_others(play, batched):
    parts = {"start": "if shape[-1] != 5: raise olbench.Skip('no')", "step": "np.random.rand()"}
    environments = [{"name": "absolute", "dim": [2, 3, 4, 5]}]
    with pytest.raises(olbench.InputError, match=r"`np\.random`"):
        play("learners", parts | {"batched": batched}, environments=environments)


def test_a_cache_that_leaves_out_a_fact_is_refused(play):
    parts = {"top": "STEP = []", "keywords": "horizon", "step": "STEP[0]"}
    with pytest.raises(olbench.InputError, match="key a cache"):
        play("learners", parts | {"start": "STEP.append(1 / horizon)"}, horizon=[50, 100])


SOUND_LEARNERS = {
    "cache": {
        "top": "STEPS = {}",
        "step": "STEPS.setdefault((self.t, self.eta), self.eta / self.t)",
        "two": True,
    },
    "lru_cache": {"top": "@functools.cache\ndef rate(t): return t**-0.5", "step": "rate(self.t)"},
    "counter and log": {
        "top": "LOG = []",
        "body": "made = 0",
        "start": "Mine.made += 1",
        "update": "LOG.append((time.time(), random.random()))",
    },
    "lock": {
        "top": "LOCK = threading.Lock()",
        "update": "with LOCK: logging.debug('step')",
        "two": True,
    },
    "constant table": {
        "top": "TABLE = np.random.default_rng(0).random(200)",
        "step": "TABLE[self.t]",
    },
    "constant start": {
        "start": "self.own = np.random.default_rng(0); self.w += self.own.random(10)"
    },
    "derived generator": {
        "start": "self.own = np.random.default_rng(rng.integers(2**32))",
        "step": "self.own.random()",
        "batched": False,
    },
    "single precision": {
        "top": "M = np.random.default_rng(0).random((10, 10), np.float32)",
        "update": "g = g.astype(np.float32) @ M @ M.T",
    },
    "chaos": {
        "top": "M = np.random.default_rng(0).random((10, 10))",
        "update": "self.w[...] = 9 * np.sin(self.w @ M + g)",
    },
    "diverges": {"update": "self.w[...] = self.w * 1e30 + 1"},
}


@pytest.mark.slow
@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize("parts", SOUND_LEARNERS.values(), ids=SOUND_LEARNERS)
def test_a_sound_learner_runs(play, parts, batched):
    assert set(play("learners", {"batched": batched} | parts)["status"]) <= {"ok", "diverged"}


def test_a_learner_that_raises_is_left_to_fail(play):
    runs = play("learners", {"update": "assert self.t < 9"})
    assert runs["status"].to_list() == ["failed"] * 2


BROKEN_ENVIRONMENTS = {
    "loss writes": ({"loss": "w *= 1.5"}, r"loss\(\) wrote into `w`"),
    "loss clips": ({"loss": "np.clip(w, -5, 5, out=w)"}, r"loss\(\) wrote into `w`"),
    "react writes": ({"body": "def react(self, w, x): w[:] = 0"}, r"react\(\) wrote"),
    "gap writes": (
        {"body": "def expected_gap(self, w): w -= self.u; return w[:, 0]"},
        r"expected_gap\(\) wrote",
    ),
    "keeps the play": (
        {
            "start": "self.last = self.u",
            "body": "def react(self, w, x): self.u, self.last = -self.last, w",
        },
        "w.copy",
    ),
    "writes its sample": ({"loss": "x *= 2"}, "write into no sample"),
    "writes its comparator": ({"comparator": "self.u += 0.1"}, "write into no sample"),
    "counts in loss": ({"loss": "self.far += 1; x = x / self.far"}, "react"),
    "features write": ({"body": "def features(self, x): x -= 1; return x"}, "write into no sample"),
    "random constructor": ({"make": "self.far = np.random.rand()"}, "`np.random`"),
    "random draws": (
        {"draw": "np.random.default_rng().random((len(rounds), draws.runs, 3))"},
        "`draws`",
    ),
    "fixed seed": (
        {
            "make": "self.own = np.random.default_rng(0)",
            "draw": "self.own.random((len(rounds), 1, 3))",
        },
        "fixed seed",
    ),
    "fixed start": (
        {"start": "self.u = np.random.default_rng(0).random((draws.runs, 3))"},
        "other runs",
    ),
    "class state": ({"start": "Mine.v = self.u", "loss": "x = x + Mine.v"}, "beside it"),
    "last entry wins": (
        {"make": "Mine.last = far", "start": "self.u *= Mine.last", "two": True},
        "shared",
    ),
    "first entry wins": (
        {"top": "FAR = {}", "make": "self.far = FAR.setdefault(3, far)", "two": True},
        "key a cache",
    ),
    "chunks": ({"draw": f"{SAMPLE}.cumsum(axis=0)"}, "chunked"),
    "batch": ({"start": "self.u /= np.linalg.norm(self.u)"}, "other runs"),
}
BROKEN_NOISE = {
    "np.random": ({"draw": "np.random.standard_normal(shape)"}, "`np.random`"),
    "fixed seed": (
        {"make": "self.own = np.random.RandomState(0)", "draw": "self.own.normal(size=shape)"},
        "fixed seed",
    ),
    "seeded by round": (
        {"draw": "np.random.default_rng(rounds.start).normal(size=shape)"},
        "chunked",
    ),
    "shared list": (
        {"top": "CALLS = []", "draw": "CALLS.append(1) or usual * len(CALLS)"},
        "shared",
    ),
    "batch": ({"draw": "usual - usual.mean(axis=1, keepdims=True)"}, "other runs"),
}


@pytest.mark.slow
@pytest.mark.parametrize(("parts", "advice"), cases(BROKEN_ENVIRONMENTS))
def test_a_broken_environment_is_refused(play, parts, advice):
    with pytest.raises(olbench.InputError, match=rf"environments\[0\]: `mine.*{advice}"):
        play("environments", parts, learners=["zero", "vaw"])


@pytest.mark.parametrize(("parts", "advice"), cases(BROKEN_NOISE))
def test_a_broken_noise_model_is_refused(play, parts, advice):
    with pytest.raises(olbench.InputError, match=rf"noise\[0\]: `mine.*{advice}"):
        play("noise", parts)


def test_a_broken_noise_model_is_found_inside_a_built_in_one(play):
    nested = {"name": "switching", "first": "gaussian", "second": "mine"}
    with pytest.raises(olbench.InputError, match=r"`mine`.*`np.random`"):
        play("noise", BROKEN_NOISE["np.random"][0], noise=[nested])


SOUND_PROBLEMS = {
    "counter": ("environments", {"body": "calls = 0", "loss": "Mine.calls += 1", "two": True}),
    "one instance": ("environments", {"make": "self.far = np.random.default_rng(0).random()"}),
    "one stream": (
        "environments",
        {
            "body": "same_stream = True",
            "make": "self.own = np.random.default_rng(0)",
            "draw": "self.own.random((len(rounds), 1, 3))",
        },
    ),
    "chaotic adversary": (
        "environments",
        {
            "top": "M = np.random.default_rng(0).random((3, 3), np.float32)",
            "body": "def react(self, w, x): self.u = 30 * np.sin(self.u.astype('f4') @ M @ M)",
        },
    ),
    "adversary": (
        "environments",
        {"body": "def react(self, w, x): self.u = 0.9 * self.u - 0.1 * w; x *= 2"},
    ),
    "single precision": (
        "environments",
        {"draw": f"{SAMPLE}.astype('f4') @ np.tri(3, dtype='f4')"},
    ),
    "cache": (
        "noise",
        {
            "top": "ROOTS = {}",
            "draw": "usual / ROOTS.setdefault(self.dim, self.dim**0.5)",
            "two": True,
        },
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "parts"), cases(SOUND_PROBLEMS))
def test_a_sound_problem_runs(play, kind, parts):
    assert set(play(kind, parts)["status"]) == {"ok"}


class Bandit(olbench.Learner):
    """Plays arms at random, from the given generator or from Python's."""

    def __init__(self, shape, *, domain: olbench.domains.Simplex, rng, own: bool = False):
        self.arms, self.draw = np.eye(*shape), random.random if own else rng.random
        self.update(loss=0)

    def predict(self):
        return self.w

    def update(self, *, loss):
        self.w = self.arms[int(self.draw() * len(self.arms))]


@pytest.mark.slow
def test_a_bandit_is_screened_in_the_cell_that_it_can_play():
    arms = {"name": "experts", "feedback": "bandit", "label": "arms"}
    suite = SUITE | {"environments": ["absolute", arms], "learners": ["mine"]}
    runs = olbench.run(suite, learners={"mine": Bandit}, jobs=1).runs
    assert set(runs.filter(pl.col("environment") == "arms")["status"]) == {"ok"}
    suite["learners"] = [{"name": "mine", "own": True}]
    with pytest.raises(olbench.InputError, match="`random`"):
        olbench.run(suite, learners={"mine": Bandit}, jobs=1)


@pytest.mark.slow
def test_two_classes_from_python_that_share_a_table_are_refused():
    class Slow(olbench.Learner):
        steps: ClassVar[dict] = {}
        eta = 0.01

        def __init__(self, shape):
            self.w, self.eta = np.zeros(shape), self.steps.setdefault(shape, self.eta)

        def predict(self):
            return self.w

        def update(self, gradient):
            self.w -= self.eta * gradient

    class Fast(Slow):
        eta = 0.5

    classes = {"slow": Slow, "fast": Fast}
    with pytest.raises(olbench.InputError, match="key a cache"):
        olbench.run(SUITE | {"learners": list(classes)}, learners=classes, jobs=1)


@pytest.mark.slow
def test_a_crash_in_a_worker_hides_no_other_fault(tmp_path):
    broken = LEARNER.format_map(Blanks(batched=False, step="np.random.rand()"))
    crashing = "class Crash(Mine):\n    def update(self, g): __import__('os')._exit(3)\n@"
    source = broken.replace("@", crashing).replace("dict(mine=Mine", "dict(crash=Crash, mine=Mine")
    (tmp_path / "mine.py").write_text(HEAD + source)
    suite = SUITE | {"learners": ["crash", "mine"]}
    with pytest.raises(olbench.InputError, match=r"^[^\n]*`mine`[^\n]*\nNothing was run"):
        olbench.run(suite, plugins=[tmp_path / "mine.py"], jobs=1, timeout=600)

"""How `olbench.check` and `olbench check` find plugins and report on them."""

from typing import ClassVar

import numpy as np
import pytest
from click.testing import CliRunner

import olbench
from olbench.cli.check import check as command
from olbench.registry.registry import Registry

BUILT_IN = sorted({name for by_name in Registry().components.values() for name in by_name})
ADAPTERS = ("optax", "river", "torch")
PLUGIN = """
import numpy as np
import olbench

class Good(olbench.Learner):
    def __init__(self, shape):
        self.w = np.zeros(shape)
    def predict(self):
        return self.w
    def update(self, gradient):
        self.w -= gradient

class Bad(Good):
    batched = True
    def update(self, gradient):
        self.w -= gradient / np.linalg.norm(gradient)

class Needy(Good):
    def __init__(self, shape, *, eta):
        super().__init__(shape)

@olbench.hookimpl
def olbench_learners():
    return {"good": Good, "bad": Bad, "needy": Needy}
"""


class Adam(olbench.Learner):
    """Named like a built-in, and faulty for a large `eta`."""

    example: ClassVar[dict] = {"eta": 0.5}

    def __init__(self, shape, *, eta: float):
        self.w, self.eta = np.zeros(shape), eta

    def predict(self):
        return self.w

    def update(self, gradient):
        self.w = (1 - self.eta) * self.w - gradient


class Picky(Adam):
    example: ClassVar[dict] = {}

    def __init__(self, shape):
        if shape != (7,):
            raise olbench.Skip("it needs dim 7")
        super().__init__(shape, eta=0.5)


@pytest.fixture
def plugin(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    return str(tmp_path / "mine.py")


@pytest.mark.slow
@pytest.mark.parametrize("name", BUILT_IN)
def test_every_built_in_passes(name):
    if name in ADAPTERS:
        pytest.importorskip(name)
    assert olbench.check(name) is None


@pytest.mark.slow
def test_every_failure_in_a_file_is_listed(plugin, caplog):
    with pytest.raises(AssertionError) as raised:
        olbench.check(plugins=[plugin])
    assert [line.split(": ")[:2] for line in str(raised.value).splitlines()] == [
        ["learner bad", "zero gradients"],
        ["learner bad", "independent rows"],
    ]
    assert "needs the parameter `eta`" in caplog.text


@pytest.mark.slow
def test_a_named_class_cannot_pass_unchecked(plugin):
    with pytest.raises(AssertionError, match="class attribute `example`"):
        olbench.check("needy", plugins=plugin)
    olbench.check("needy", plugins=plugin, eta=1)
    with pytest.raises(AssertionError, match="it needs dim 7"):
        olbench.check(Picky)
    olbench.check(Picky, dim=7)


@pytest.mark.slow
def test_parameters_override_the_example_and_lists_expand():
    olbench.check(Adam)
    with pytest.raises(AssertionError, match=r"^[^\n]*Adam\(eta=1e\+30\): finite plays[^\n]*$"):
        olbench.check(Adam, eta=[0.1, 1e30])


@pytest.mark.parametrize(
    ("wanted", "params", "message"),
    [
        ("adagard", {}, "did you mean `adagrad`"),
        ("ogd", {"etta": 1}, "did you mean `eta`"),
        ("ogd", {"dim": 0}, "`dim` must be at least 1"),
        (None, {"eta": 1}, "need a name"),
        (Adam((1,), eta=1), {}, "a name or a class"),
        (dict, {}, "needs the method `predict`"),
    ],
)
def test_bad_input_is_an_error_and_no_failure(wanted, params, message):
    with pytest.raises(olbench.InputError, match=message):
        olbench.check(wanted, **params)


def test_the_command_reports_on_each_class_of_a_file(plugin):
    result = CliRunner().invoke(command, ["--plugin", plugin])
    assert result.exit_code == 1
    lines = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert {"ok learner good", "FAILED learner bad", "not checked learner needy"} <= set(lines)
    assert lines[-1] == "1 passed, 1 failed, 1 not checked"


@pytest.mark.parametrize(("name", "status"), [("good", 0), ("bad", 1), ("needy", 1)])
def test_the_command_exits_with_1_unless_the_named_class_passes(plugin, name, status):
    result = CliRunner().invoke(command, [name, "--plugin", plugin], catch_exceptions=False)
    assert result.exit_code == status

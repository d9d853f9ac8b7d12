"""We leave numba as we found it, and do without its internals where they have moved."""

import gc
import os
import subprocess
import sys
from types import ModuleType

import numba
import pytest
from numba.core import bytecode, caching, dispatcher

from host.helpers import write
from olbench.kernels import cache, fallback, kernel
from olbench.kernels.compiler import around_compiling, take_over_cache


@pytest.fixture(autouse=True)
def _fresh(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    numba.config.reload_config()
    monkeypatch.setattr(fallback, "losses", {})


def load(path, monkeypatch, **values):
    """Run a file as a module. numba's own cache cannot see the values change."""
    module = ModuleType(path.stem)
    monkeypatch.setitem(sys.modules, path.stem, module)
    vars(module).update(values, numba=numba, kernel=kernel)
    exec(compile(path.read_text(), path, "exec"), vars(module))
    return module


def wants_more_of_a_cache(self, *arguments, usual=dispatcher._FunctionCompiler.compile):
    if isinstance(sys._getframe(1).f_locals["self"]._cache, cache.KernelCache):
        raise AttributeError("prepare")
    return usual(self, *arguments)


BREAKS = {
    "olbench.kernels.cache.FunctionIdentity": object,
    "olbench.kernels.ingredients.builtin_registry": object(),
    "numba.core.codegen.CPUCodegen.magic_tuple": None,
    "numba.core.codegen.CPUCodeLibrary.has_dynamic_globals": property(),
    "numba.core.compiler.CompileResult._rebuild": lambda: None,
    "numba.core.compiler.CompileResult._reduce": None,
    "olbench.kernels.linking.Pipeline.compile_extra": None,
    "numba.core.cpu.CPUTargetOptions.no_cfunc_wrapper": None,
    "numba.core.dispatcher._FunctionCompiler.compile": wants_more_of_a_cache,
}


def nested_kernels():
    inner = kernel(lambda x: 1 / x)
    return kernel(lambda x: -inner(x))


@pytest.mark.slow
@pytest.mark.parametrize("name", BREAKS)
def test_a_broken_internal_costs_only_the_cache(name, monkeypatch, caplog):
    if name.endswith("_rebuild"):
        nested_kernels()(0.0)
    monkeypatch.setattr(name, BREAKS[name])
    assert nested_kernels()(0.0) == float("-inf")
    (notice,) = caplog.messages
    assert "without olbench's cache" in notice


def test_a_kernels_own_error_is_not_blamed_on_numba(caplog):
    with pytest.raises(numba.TypingError):
        kernel(lambda x: x.nothing)(1)
    assert not caplog.messages


def test_compiling_is_timed_where_numba_has_no_events(monkeypatch, caplog):
    calls = []
    with around_compiling(lambda: calls.append(1), lambda: calls.append(-1)):
        kernel(lambda: 1)()
    assert (calls[0], sum(calls), caplog.messages) == (1, 0, [])
    monkeypatch.delattr("numba.core.event.install_listener")
    with around_compiling(print, print):
        assert "timeout" in caplog.text


@pytest.mark.slow
def test_the_user_hears_once_of_a_moved_module_however_many_workers_meet_it(tmp_path):
    hide = "import numba.np.ufunc.array_exprs, numba\ndel numba.np.ufunc.dufunc.DUFunc"
    write(tmp_path / "sitecustomize.py", hide)
    write(tmp_path / "suite.yaml", "{horizon: 9, environments: [rademacher], learners: [zero]}")
    command = [sys.executable, "-m", "olbench", "run", "suite.yaml", "-j2", "--no-report"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("without olbench's cache") == 1
    assert not (tmp_path / "cache").exists()


CALLER = "@numba.njit(cache=True)\ndef callee(x): return X\ndef outer(x): return callee(x)"


def test_compiling_leaves_numba_and_a_callee_as_they_were(tmp_path, monkeypatch):
    count = bytecode.FunctionIdentity._unique_ids
    module = load(write(tmp_path / "mine.py", CALLER), monkeypatch, X=2)
    assert kernel(module.outer)(0) == 2
    assert isinstance(module.callee._cache, caching.FunctionCache)
    assert bytecode.FunctionIdentity._unique_ids is count
    assert next(count) < 2**32
    assert gc.isenabled()


@pytest.mark.slow
def test_stale_code_that_a_callee_loads_later_stays_out_of_our_cache(tmp_path, monkeypatch):
    path = write(tmp_path / "mine.py", CALLER)
    load(path, monkeypatch, X=2).callee(0.0)
    module = load(path, monkeypatch, X=3)
    outer = kernel(module.outer)
    assert (outer(0), module.callee(0.0), outer(0.0)) == (3, 2, 2)
    assert kernel(load(path, monkeypatch, X=3).outer)(0.0) == 3


@pytest.mark.slow
@pytest.mark.parametrize("signatures", ["", "['f8(f8)'], "], ids=["lazy", "eager"])
@pytest.mark.parametrize("decorator", ["njit", "vectorize"])
def test_a_cache_that_we_take_over_is_not_stale(tmp_path, monkeypatch, decorator, signatures):
    source = f"@numba.{decorator}({signatures}cache=True)\ndef f(x): return X + x"
    path = write(tmp_path / "mine.py", source)
    assert load(path, monkeypatch, X=2).f(0.0) == 2
    theirs, ours = (load(path, monkeypatch, X=3).f for _ in range(2))
    take_over_cache(theirs, "another")
    for value in (ours, None, numba, numba.njit, numba.float64, numba.config):
        take_over_cache(value, "mine")
    assert (theirs(0.0), ours(0.0), kernel(lambda: ours(1.0))()) == (2, 3, 4)
    assert not fallback.losses

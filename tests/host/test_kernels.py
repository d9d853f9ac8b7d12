import math
import os
import subprocess
import sys

import filelock
import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from host.helpers import write
from olbench.kernels import norms


@given(st.lists(st.floats(-1e305, 1e305), min_size=1, max_size=5))
def test_norms_neither_overflow_nor_underflow(vector):
    columns = np.array([vector, np.full(len(vector), np.nan)]).T.copy()
    size, other = norms(columns)
    assert math.isclose(size, math.hypot(*vector), rel_tol=1e-14, abs_tol=1e-323)
    assert math.isnan(other)


def run_kernel(folder, cache):
    """Return a kernel's result, and how often it had to be compiled, in a new process."""
    code = "import outer; print(outer.outer(1.0), sum(outer.outer.stats.cache_misses.values()))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-B", "-c", code]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).split()


@pytest.mark.slow
def test_the_cache_is_used_but_never_trusted(tmp_path):
    header = "from olbench.kernels import kernel\n"
    inner = header + "@kernel\ndef inner(x):\n    return x + {}\n"
    write(tmp_path / "inner.py", inner.format(1))
    outer = "from inner import inner\n@kernel\ndef outer(x):\n    return 2 * inner(x)\n"
    write(tmp_path / "outer.py", header + outer)
    cache = tmp_path / "cache"
    assert run_kernel(tmp_path, cache) == ["4.0", "1"]
    assert run_kernel(tmp_path, cache) == ["4.0", "0"]

    write(tmp_path / "inner.py", inner.format(2))
    assert run_kernel(tmp_path, cache) == ["6.0", "1"], "a changed callee must not be missed"

    for file in (cache / "kernels").iterdir():
        content = bytearray(file.read_bytes())
        content[500:600] = bytes(range(100))
        file.write_bytes(content)
    assert run_kernel(tmp_path, cache) == ["6.0", "1"]

    unwritable = tmp_path / "inner.py" / "cache"
    assert run_kernel(tmp_path, unwritable) == ["6.0", "1"]
    assert not list(tmp_path.glob("__pycache__/*.nb?")), "an install may be read-only"


# Each way to reach a value, as a helper module whose `reach()` gives the number put in for VALUE.
WAYS = {
    "constant": "X = VALUE\n@njit\ndef reach(): return X",
    "two calls deep": "X = VALUE\n@njit\ndef f(): return X\n@njit\ndef reach(): return f()",
    "array": "X = np.zeros(2000); X[1000] = VALUE\n@njit\ndef reach(): return X[1000]",
    "array's shape": "X = np.zeros(6).reshape(VALUE, -1)\n@njit\ndef reach(): return X.shape[0]",
    "in a tuple": "X = (np.zeros(2000),); X[0][9] = VALUE\n@njit\ndef reach(): return X[0][9]",
    "attribute": "a, b = Module('a'), Module('b'); a.b, b.X = b, VALUE\n"
    "@njit\ndef reach(): return a.b.X",
    "closure": "def make(x):\n    return njit(lambda: x)\nreach = make(VALUE)",
    "default": "X = VALUE\n@njit\ndef f(x=X): return x\n@njit\ndef reach(): return f()",
    "enum": "E = enum.IntEnum('E', {'A': VALUE})\n@njit\ndef reach(): return E.A.value",
    "jitable": "X = VALUE\n@register_jitable\ndef reach(): return X",
    "overload": "X = VALUE\ndef reach(): ...\n@overload(reach)\ndef _(): return lambda: X",
    "method": "X = VALUE\n@overload_method(numba.types.Float, 'plusVALUE')\n"
    "def _(x): return lambda x: X\n@njit\ndef reach(): return (1.0).plusVALUE()",
    "vectorize": "X = VALUE\n@numba.vectorize\ndef f(x): return X\n@njit\ndef reach(): return f(0)",
}
PREAMBLE = """
import enum, numba, numpy as np
from types import ModuleType as Module
from numba import njit
from numba.extending import overload, overload_method, register_jitable
from olbench.kernels import kernel
"""


def outer_kernel(source):
    scope = {"__name__": __name__}
    exec(f"{PREAMBLE}{source}\n@kernel\ndef outer(): return reach()", scope)
    return scope["outer"]


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    numba.config.reload_config()


@pytest.mark.slow
@pytest.mark.usefixtures("empty_cache")
@pytest.mark.parametrize("way", WAYS)
def test_the_cache_follows_a_value_however_it_is_reached(way):
    kernels = [outer_kernel(WAYS[way].replace("VALUE", value)) for value in "23"]
    assert [each() for each in kernels] == [2, 3]
    if way not in ("method", "vectorize"):
        again = outer_kernel(WAYS[way].replace("VALUE", "2"))
        assert again() == 2
        assert again.stats.cache_hits


@pytest.mark.slow
@pytest.mark.usefixtures("empty_cache")
def test_a_callee_compiled_before_its_constant_changed_does_not_poison_the_cache():
    source = "X = {}\n@njit\ndef reach(): return X\n"
    assert outer_kernel(source.format(2) + "reach(); X = 3")() == 2
    assert outer_kernel(source.format(3))() == 3


@pytest.mark.slow
@pytest.mark.usefixtures("empty_cache")
def test_a_callee_in_numbas_own_cache_does_not_go_stale(tmp_path):
    callee = write(tmp_path / "callee.py", "@njit(cache=True)\ndef reach(): return X")
    source = f"X = {{}}\nexec(compile({callee.read_text()!r}, {str(callee)!r}, 'exec'))"
    assert [outer_kernel(source.format(value))() for value in (2, 3)] == [2, 3]


@pytest.mark.slow
def test_closures_cached_by_two_processes_are_not_mistaken_for_each_other(tmp_path):
    code = """
import sys
from olbench.kernels import kernel
def constant(x):
    return kernel(lambda: x)
first, last = (constant(float(word)) for word in (sys.argv[1], sys.argv[-1]))
print(kernel(lambda: first() - last())() if sys.argv[2:] else first())
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = [
        subprocess.check_output([sys.executable, "-c", code, *words], env=environment)
        for words in ("1", "3", "31")
    ]
    assert list(map(float, printed)) == [1, 3, 2]


CHAIN = """
import numba, numpy as np
from olbench.kernels import kernel, norms
@kernel
def checked(a):
    if a.shape[0] != 2:
        raise ValueError("not a plane")
    return norms(a)
def total(a):
    return checked(a)[0] + norms(a)[1]
ours, theirs = kernel(total), numba.njit(cache=True)(total)
"""


@pytest.mark.slow
def test_a_large_callee_is_called_and_a_cached_caller_needs_no_other_file(tmp_path):
    write(tmp_path / "chain.py", CHAIN)

    def run(code):
        start = "from chain import *; a = np.array([[3.0, 5], [4, 12]])\n"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        command = [sys.executable, "-c", start + code]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    copied = "'_rescue_norms' in {0}.inspect_llvm({0}.signatures[0])"
    first = f"print(ours(a), theirs(a), {copied.format('ours')}, {copied.format('theirs')})"
    assert run(first) == ["18.0", "18.0", "False", "True"]
    for file in (tmp_path / "kernels").iterdir():
        if not file.name.startswith("total"):
            file.unlink()
    again = """
for each in (theirs, ours):
    print(each(a), len(each.stats.cache_hits))
try:
    ours(np.ones((3, 2)))
except ValueError as error:
    print(error)
"""
    assert run(again) == ["18.0", "1", "18.0", "1", "not", "a", "plane"]


@pytest.mark.usefixtures("empty_cache")
def test_a_kernel_waits_for_whoever_is_compiling_it_but_not_for_ever(tmp_path, monkeypatch):
    def new():
        return outer_kernel("reach = njit(lambda: 7)")

    new()()
    (stored,) = (each for each in (tmp_path / "cache" / "kernels").iterdir() if not each.suffix)
    content, waiting, impatient = stored.read_bytes(), new(), new()
    with filelock.FileLock(f"{stored}.lock") as lock:
        stored.unlink()
        with monkeypatch.context() as patch:
            patch.setattr("olbench.kernels.cache._PATIENCE_SECONDS", 0)
            assert (impatient(), len(impatient.stats.cache_hits)) == (7, 0)
        stored.unlink()
        monkeypatch.setattr("time.sleep", lambda _: (stored.write_bytes(content), lock.release()))
        assert (waiting(), len(waiting.stats.cache_hits)) == (7, 1)

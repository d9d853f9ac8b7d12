import math
import os
import subprocess
import sys

import numpy as np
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
    assert not (tmp_path / "__pycache__").exists(), "an install may be read-only"

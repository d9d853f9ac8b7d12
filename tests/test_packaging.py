"""The wheel, used away from the checkout."""

import os
import subprocess
import sys
import zipfile

import pytest

from olbench.registry.digests import code_digest
from olbench.registry.libraries import package_fingerprint
from support import ROOT

PACKAGES = {
    "olbench",
    "olbench_baselines",
    "olbench_environments",
    "olbench_heavy_tail",
    "olbench_noise",
}


@pytest.mark.slow
def test_the_wheel_holds_only_our_names_and_runs_on_its_own(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    assert {path.name for path in site.iterdir() if path.suffix != ".dist-info"} == PACKAGES

    # A client in the clone must accept workers that have the wheel.
    for name in PACKAGES:
        assert code_digest([site / name]) == package_fingerprint(name)

    code = (
        "import olbench.cli, olbench_environments, olbench.suite.reader as reader\n"
        "print(olbench.__file__, olbench_environments.__file__, reader.default_file())\n"
        "olbench.cli.main(['run', '--dry-run'])"
    )
    environment = os.environ | {"PYTHONPATH": str(site)}
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True
    )
    assert printed.splitlines()[0].count(str(site)) == 3
    assert "medical-spending" in printed

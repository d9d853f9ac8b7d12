"""Who may import whom."""

import ast

import pytest

from support import ROOT

STAGES = (
    "files types kernels domains interface text measures registry engine suite workers "
    "results checks running report searching authoring api cli"
)
PLUGINS = sorted([*ROOT.glob("plugins/olbench_*"), *ROOT.glob("environments/olbench_*")])


def imports(folder):
    found = set()
    for file in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                found.add(node.module)
    return {name for name in found if name.startswith("olbench")}


@pytest.mark.slow
@pytest.mark.parametrize("stage", STAGES.split()[2:])
def test_a_stage_of_the_host_imports_only_earlier_ones(stage):
    allowed = STAGES.split()[: STAGES.split().index(stage) + 1]
    reached = {".".join(name.split(".")[:2]) for name in imports(ROOT / "olbench" / stage)}
    assert reached
    assert reached <= {"olbench", *(f"olbench.{name}" for name in allowed)}


@pytest.mark.parametrize("package", PLUGINS, ids=lambda package: package.name)
def test_a_built_in_plugin_uses_only_public_names(package):
    outside = {name for name in imports(package) if not name.startswith(package.name)}
    assert outside <= {"olbench", "olbench.domains", "olbench.kernels", "olbench.types"}

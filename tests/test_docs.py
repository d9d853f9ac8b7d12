"""Runs the manual's examples, each page in an empty folder.

A block whose first line is a comment holding a file name is saved as that file. Other `python`
blocks are executed in order, other `yaml` blocks are run as suites, and in `console` blocks the
lines that start with `$ olbench` are run.
"""

import re
import shlex
from pathlib import Path

import pytest

import olbench
from host.helpers import cli
from olbench.cli import main
from olbench.results.tables import CURVES, RUNS, TUNING
from olbench.suite import keys, limits
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|yaml|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(text_of(page))], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    namespace = {"__name__": "__main__"}
    for language, code in BLOCK.findall(text_of(page)):
        if file := re.match(r"# ([\w.-]+\.(?:py|yaml))\n", code):
            Path(file[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        elif language == "yaml":
            Path("example.yaml").write_text(code, encoding="utf-8")
            assert "failed" not in olbench.run("example.yaml", jobs=1).runs["status"], code
        else:
            for line in re.findall(r"^\$ olbench (.*)", code, re.MULTILINE):
                result = cli(*shlex.split(line.split(" > ")[0], comments=True))
                status = 1 if line.endswith("# exits with 1") else 0
                assert result.exit_code == status, f"{line}\n{result.output}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]


def test_the_references_are_complete():
    flags = [
        flag
        for command in main.commands.values()
        for option in command.params
        for flag in option.opts
        if flag.startswith("--")
    ]
    variables = [each.variable for each in vars(limits).values() if isinstance(each, limits.Limit)]
    expected = {
        "command-line.md": [*main.commands, *flags],
        "suites.md": [*keys.KEYS, *variables],
        "result-format.md": [*RUNS, *CURVES, *TUNING],
        "python.md": [*olbench.__all__, *(name for name in dir(olbench.Results) if name[0] != "_")],
    }
    assert {
        page: [name for name in names if name not in text_of(page)]
        for page, names in expected.items()
    } == {page: [] for page in expected}

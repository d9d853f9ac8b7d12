"""The manual's recipe for Table 3 of van Erven, Koolen and van der Hoeven, JMLR 2021."""

import re
import shutil

import pytest

from support import ROOT, shared

PRINTED = {"housing_scale": [52_053, 20_191], "heart_scale": [246, 30]}


@pytest.mark.slow
def test_the_metagrad_table(tmp_path, monkeypatch, capsys):
    for name in PRINTED:
        shutil.copy(shared(f"data/{name}"), tmp_path)
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/published.md").read_text(encoding="utf-8")
    exec(re.search(r"## MetaGrad.*?```py\n(.*?)```", page, re.DOTALL)[1], {})
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert [name for name, *_ in lines] == list(PRINTED)
    for name, *ours in lines:
        theirs = PRINTED[name]
        assert [float(each.replace(",", "")) for each in ours] == pytest.approx(theirs, abs=0.5)
        assert f"| {name} | {ours[0]} | {theirs[0]:,} | {ours[1]} | {theirs[1]:,} |" in page

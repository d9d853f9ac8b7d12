"""What an attack found: as data, as text, and as suites that play it again."""

import json
import shlex
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from olbench.files import write_atomically
from olbench.results.tables import cell_name
from olbench.searching.search import Search, Trial
from olbench.suite.model import Entry, Space, Suite
from olbench.text.spelling import spell

FOUND, RUNS = "found.yaml", "runs"


@dataclass(frozen=True)
class Finding:
    """One cell that an attack reports."""

    suite: dict[str, Any]
    """An ordinary suite, which plays the same runs."""
    environment: str
    """Its label in the attack's `results`."""
    seed: int
    """Of its worst run."""
    status: str
    """`ok`, or `failed` or `diverged` if a run did."""
    ratio: float | None
    """To the rival's figure or to the bound, if there is one."""
    interval: tuple[float, float] | None
    replay: str | None
    """The command that plays its worst run again, if the runs were written."""
    summary: str

    @classmethod
    def of(cls, trial: Trial, played: Suite, out: Path | None) -> "Finding":
        point, cell, reading = trial
        label = cell.environment_entry.label
        environment = replace(cell.environment_entry, label=point.environment.label)
        place = cell_name(_named(environment), _named(cell.noise_entry), cell.horizon)
        alone = replace(
            played,
            description="; ".join([place, *reading.lines]),
            space=Space([environment], [cell.noise_entry], [cell.horizon] * bool(point.horizon)),
            seed=point.seed,
            instances=None,
            tune_instances=None,
        )
        # All of a batch fails with one run, and replay can tell which.
        run = ["--worst"] if reading.status == "failed" else ["--seed", str(reading.seed)]
        options = "--learner", played.learners[0].label, "--environment", label, *run
        replay = shlex.join(["olbench", "replay", str(out / RUNS), *options]) if out else None
        text = "\n".join(filter(None, [place, *reading.lines, replay]))
        figures = reading.seed, reading.status, reading.ratio, reading.interval
        return cls(json.loads(json.dumps(alone.describe())), label, *figures, replay, text)


def _named(entry: Entry) -> str:
    drawn = ", ".join(f"{name} {spell(value)}" for name, value in entry.drawn.items())
    return entry.label + f" ({drawn})" * bool(drawn)


def write_suites(findings: list[Finding], out: Path) -> None:
    """An earlier attack's file must not pass for this one's."""
    (out / FOUND).unlink(missing_ok=True)
    if suites := {f"finding-{at}": each.suite for at, each in enumerate(findings, 1)}:
        text = yaml.safe_dump(
            {"suites": suites}, sort_keys=False, default_flow_style=None, allow_unicode=True
        )
        write_atomically(out / FOUND, text.encode(errors="replace"))


def summary(search: Search, verdict: str, findings: list[Finding], found: Path | None) -> str:
    """`found` is the file of suites, if one was written."""
    lines = [verdict]
    if bad := sum(each.reading.status != "ok" for each in search.trials):
        lines.append(f"It failed or diverged in {bad:,} of those cells.")
    for at, finding in enumerate(findings, 1):
        lines += ["", f"{at}. " + finding.summary.replace("\n", "\n   ")]
    if found:
        lines += ["", f"To play the first again: {shlex.join(['olbench', 'run', str(found)])}"]
    return "\n".join(lines)

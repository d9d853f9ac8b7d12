"""Makes the rivals' runs that ship with the package, for `olbench rank`.

    python benchmarks/rivals.py [SUITE ...]

With no names: `standard`, `quick`, `arena-1` and any other suite that already ships. A suite whose
shipped runs are still right is left as it is. The work is kept in the result folder results/SUITE.
"""

import argparse
import logging
import subprocess
from dataclasses import replace
from pathlib import Path

from olbench.api.running import run_suite
from olbench.interface.errors import InputError
from olbench.registry.registry import Registry
from olbench.results import rivals
from olbench.results.agreement import difference_in_draws, draws_of
from olbench.results.archive import read_archive, write_archive
from olbench.results.folder import PARTS
from olbench.suite.reader import bundled_file, read_suite
from olbench.workers.opening import open_pool
from witnesses import Staleness, make_witnesses, staleness

ALWAYS = ("standard", "quick", "arena-1")
MOST_BYTES = 12_000_000


def make(name: str, work: Path, *, jobs: int | None = None, force: bool = False) -> bool:
    """Bring one suite's shipped runs up to date, and tell whether they had to change."""
    suite = read_suite(bundled_file(), name, Registry())
    path, out = rivals.archive_of(suite.name), work / suite.name
    old = read_archive(path) if path.exists() and not force else None
    stale = staleness(suite.name, old.manifest) if old else Staleness(["none are kept"], cells=True)
    if not stale.reasons:
        return False
    print(f"Making the rivals of `{suite.name}`:", *stale.reasons, sep="\n  ")
    labels, kept = [entry.label for entry in suite.learners], []
    # A working folder knows best what has changed. Without one, the witnesses say.
    if old and not stale.cells and not (out / PARTS).is_dir():
        again = stale.learners or set(labels[:1])  # an entry was only removed
        kept = [label for label in labels if label not in again]
        played = replace(suite, learners=[each for each in suite.learners if each.label in again])
        out = work / f"{suite.name}-changed"
    else:
        played = suite
    with open_pool(suite, jobs, in_process=jobs == 1) as pool:
        tables = run_suite(played, pool, out, report=False, progress=True).tables
    if tables.failed:
        raise SystemExit(f"{tables.failed:,} runs failed; see `olbench leaderboard {out}`")
    origin = {"commit": _commit(), **{key: tables.manifest[key] for key in ("created", "machine")}}
    groups = [group | origin for group in tables.manifest["made_with"]]
    tables = replace(tables, manifest=tables.manifest | {"made_with": groups})
    if old and kept:
        if difference := difference_in_draws(draws_of(old.runs), draws_of(tables.runs)):
            raise SystemExit(f"the draws have changed {difference}; add --force")
        tables = rivals.joined(tables, old, kept)
    manifest = tables.manifest | {"suite": suite.describe(), "rivals": {"learners": labels}}
    del manifest["directory"]
    manifest["witnesses"] = make_witnesses(replace(tables, manifest=manifest))
    write_archive(replace(tables, manifest=manifest), path)
    return True


def _commit() -> str:
    """Name the commit, with `-dirty` if the code or the suites differ from it."""

    def git(*words: str) -> str:
        root = Path(__file__).parents[1]
        return subprocess.run(["git", *words], cwd=root, capture_output=True, text=True).stdout

    code = ("olbench", "plugins", "environments", "benchmarks.yaml", ":!olbench/rivals")
    try:
        dirty = git("status", "--porcelain", "--", *code)
        return (git("rev-parse", "HEAD").strip() or "unknown") + "-dirty" * bool(dirty)
    except FileNotFoundError:
        return "unknown"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("suites", metavar="SUITE", nargs="*")
    parser.add_argument("--work", type=Path, default=Path("results"), help="for result folders")
    parser.add_argument("--jobs", type=int, help="worker processes; by default, all cores")
    parser.add_argument("--force", action="store_true", help="write them even if they are right")
    options = parser.parse_args()
    logging.basicConfig(level=logging.WARNING, format="%(message)s")
    for name in options.suites or dict.fromkeys([*ALWAYS, *rivals.shipped_suites()]):
        try:
            changed = make(name, options.work, jobs=options.jobs, force=options.force)
        except InputError as error:
            raise SystemExit(f"Error: {error}") from None
        print(f"{name}: {'written' if changed else 'up to date'}")
    sizes = {name: rivals.archive_of(name).stat().st_size for name in rivals.shipped_suites()}
    print(", ".join(f"{name} {size / 1e6:.2f} MB" for name, size in sizes.items()))
    if sum(sizes.values()) >= MOST_BYTES:
        raise SystemExit(f"together they pass {MOST_BYTES:,} bytes; delete one in {rivals.FOLDER}")


if __name__ == "__main__":
    main()

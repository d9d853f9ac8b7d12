"""Runs the bundled suites, and rewrites docs/results.md, its figures and the README's table.

    ./uvw run python benchmarks/results_page.py [SUITE ...]

It runs the named suites from scratch, and any that results/ lacks; it opens the rest as they are.
Every figure and every name of a winner in a table comes from those runs.
"""

import os
import re
import sys
from pathlib import Path

import jinja2

import olbench
import results_tables
from olbench.suite.reader import bundled_names
from results_tables import PRIMARY

ROOT = Path(__file__).parent.parent
HEADLINE_LEARNERS = 5
FAMILIAR = (PRIMARY, "heavy-tail-certified", "heavy-tail", "heavy-tail-tuned", "kt", "ogd", "zero")
HEADLINE = """\
[`arena-1`](docs/arena.md) has 72 random problems under five kinds of noise. A score of 2 is twice
the regret, at the 0.95 quantile, of someone who knew each problem and tuned for it (see `ref`).
"""
KEY = """\
The interval is over problems, and harm is the share of cases in which a learner did over twice as
badly as never moving. `~` is a tie with the next, `^` met the cap on ratios, `!` ran away
somewhere, and `°` barely moved. These are the leaders and some familiar names;
[results](docs/results.md) has them all.
"""


def obtain(name: str, *, afresh: bool) -> tuple[olbench.Results, float]:
    """Return a suite's results, and the CPU seconds that it and its workers took from scratch."""
    folder = ROOT / "results" / name
    timing = folder / "seconds.txt"
    if afresh or not timing.exists():
        started = sum(os.times()[:4])
        olbench.run(ROOT / "benchmarks.yaml", suite=name, out=folder, force=True)
        timing.write_text(f"{sum(os.times()[:4]) - started:.1f}")
    return olbench.load(folder), float(timing.read_text())


def save_figures(results: dict[str, olbench.Results]) -> None:
    shown = ["zero", PRIMARY, "ogd", "clipped-ogd", "kt-tuned", "cocob", "dog"]
    figures = {
        "comparator": results["comparator"].plot_comparator(noise="skewed-1.5", learners=shown),
        "tails": results["tails"].plot_tail_index(noise="skewed(tail=1.5)", learners=shown),
    }
    for name, axes in figures.items():
        axes.get_figure(root=True).savefig(ROOT / "docs" / f"{name}.png", dpi=110)  # type: ignore[union-attr]


def write_headline(arena: olbench.Results) -> None:
    shown = {*results_tables.leaders(arena, HEADLINE_LEARNERS), *FAMILIAR}
    table = results_tables.scores(arena, only=shown)
    headline = f"{HEADLINE}\n{table}\n\n{KEY}\n{results_tables.against_tuning(arena)}\n"
    readme = ROOT / "README.md"
    between = re.compile(r"(?<=<!-- headline -->\n).*(?=<!-- /headline -->)", re.DOTALL)
    readme.write_text(between.sub(lambda _: headline, readme.read_text("utf-8")), "utf-8")


def main() -> None:
    obtained = {name: obtain(name, afresh=name in sys.argv[1:]) for name in bundled_names()}
    results = {name: each for name, (each, _) in obtained.items()}
    template = Path(__file__).with_name("results.md.jinja").read_text(encoding="utf-8")
    page = jinja2.Template(template, undefined=jinja2.StrictUndefined, keep_trailing_newline=True)
    text = page.render(
        vars(results_tables),
        results=results,
        seconds={name: seconds for name, (_, seconds) in obtained.items()},
        manifest=results["standard"].manifest,
    )
    (ROOT / "docs" / "results.md").write_text(text, encoding="utf-8")
    save_figures(results)
    write_headline(results["arena-1"])


if __name__ == "__main__":
    main()

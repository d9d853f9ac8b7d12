"""Runs the bundled suites, and rewrites docs/results.md, its figures and the README's table.

    ./uvw run python benchmarks/results_page.py [SUITE ...]

It runs the named suites from scratch, and any that results/ lacks; it reuses the rest. Every
figure and every name of a winner on the page comes from those runs.
"""

import math
import re
import sys
import time
from collections.abc import Iterable
from pathlib import Path

import jinja2
import polars as pl
import yaml

import olbench
from olbench.report import wording
from olbench.report.formats import markdown_text
from olbench.report.wording import Row, interval, number

ROOT = Path(__file__).parent.parent
SUITES = ROOT / "benchmarks.yaml"
PRIMARY, EXACT = "heavy-tail-adaptive", "heavy-tail"
HEADLINE_LEARNERS = 6
FAMILIAR = (PRIMARY, EXACT, "ogd", "kt", "zero", "clipped-ogd-oracle")


def obtain(name: str, *, afresh: bool) -> tuple[olbench.Results, float]:
    """Return a suite's results, and the seconds that it took from scratch."""
    folder = ROOT / "results" / name
    timing = folder / "seconds.txt"
    afresh = afresh or not timing.exists()
    started = time.perf_counter()
    results = olbench.run(SUITES, suite=name, out=folder, force=afresh)
    if afresh:
        timing.write_text(f"{time.perf_counter() - started:.1f}")
    return results, float(timing.read_text())


def table(header: list[str], rows: Iterable[list[str]], text_columns: int = 1) -> str:
    rule = ["---"] * text_columns + ["---:"] * (len(header) - text_columns)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *rows))


def rows_by_learner(board: pl.DataFrame) -> dict[str, Row]:
    return {row["learner"]: row for row in board.to_dicts()}


def groups(results: olbench.Results, by: str) -> dict[str, dict[str, Row]]:
    parts = results.leaderboard(by).partition_by(by, as_dict=True)
    return {str(key[0]): rows_by_learner(part) for key, part in parts.items()}


def score(row: Row) -> str:
    text = "skipped" if row["role"] == "incomplete" else number(row["score"])
    return f"**{text}**" if row["rank"] == 1 else text


def score_table(results: olbench.Results, by: str, only: Iterable[str] = ()) -> str:
    """Scores side by side, in the order of the overall ranking."""
    columns, overall = groups(results, by), rows_by_learner(results.leaderboard("overall"))
    rows = (
        [
            markdown_text(f"{wording.place(row)} {wording.learner_name(row)}"),
            score(row),
            *(score(column[name]) for column in columns.values()),
        ]
        for name, row in overall.items()
        if not only or name in only
    )
    return table(["rank and learner", "overall", *map(markdown_text, columns)], rows)


def detail_table(results: olbench.Results) -> str:
    rows = (
        [
            row["learner"],
            wording.told(row),
            row["tuned"].split(" per ")[0] or "no",
            interval(row["score_low"], row["score_high"]),
            number(row["worst"]),
            number(row["mean_rank"]),
            f"{row['diverged']:,}",
        ]
        for row in results.leaderboard("overall").to_dicts()
    )
    return table(["learner", "told", "tuned", "95%", "worst", "mean rank", "diverged"], rows, 3)


def standing_table(results: olbench.Results, by: str) -> str:
    """Who wins each group, and where the primary learner stands in it."""
    rows = []
    for group, board in groups(results, by).items():
        names, primary = list(board), board[PRIMARY]
        last_winner = next(at for at, name in enumerate(names) if not board[name]["tied_with_next"])
        winners = ", ".join(names[: last_winner + 1])
        figures = [number(board[names[0]]["score"]), str(primary["rank"]), number(primary["score"])]
        rows.append(
            [group, winners, *figures, interval(primary["score_low"], primary["score_high"])]
        )
    return table(
        [by, "winner, and any tied with it", "score", "our rank", "our score", "95%"], rows, 2
    )


def panel_table(panel: olbench.Results, trap: olbench.Results) -> str:
    overall = panel.leaderboard("overall", relative_to="oracle").filter(role="ranked")
    # Of each learner's step sizes, only the best is shown.
    best = overall.unique(
        pl.col("learner").str.replace(r"\(eta=.*", ""), keep="first", maintain_order=True
    )
    by_noise = panel.leaderboard(relative_to="oracle")
    trapped = rows_by_learner(trap.cells())
    rows = (
        [
            row["learner"],
            bracketed(row["score"], interval(row["score_low"], row["score_high"])),
            number(row["worst"]),
            *map(number, by_noise.filter(learner=row["learner"])["score"]),
            with_interval(trapped[row["learner"]]),
        ]
        for row in best.to_dicts()
    )
    noise = by_noise["noise"].unique(maintain_order=True)
    return table(["learner", "panel", "worst cell", *noise, "bias trap"], rows)


def with_interval(row: Row) -> str:
    ends = interval(row["regret_low"], row["regret_high"], row["regret"])
    return bracketed(row["regret"], ends)


def bracketed(figure: float, ends: str) -> str:
    return number(figure) + f" ({ends})" * math.isfinite(figure)


def regret_table(results: olbench.Results, **chosen: str) -> str:
    """Regret with its interval, in a column for each cell."""
    cells = results.cells().filter(**chosen) if chosen else results.cells()
    by = "noise" if "environment" in chosen else "environment"
    columns = {
        str(key[0]): rows_by_learner(part)
        for key, part in cells.partition_by(by, as_dict=True).items()
    }
    learners = results.runs["learner"].unique(maintain_order=True)
    rows = (
        [name, *(with_interval(column[name]) for column in columns.values())] for name in learners
    )
    return table(["learner", *columns], rows)


def rate_table(results: olbench.Results) -> str:
    parts = results.rates().partition_by("environment", "noise", as_dict=True)
    columns = {f"{key[0]}, {key[1]}": rows_by_learner(part) for key, part in parts.items()}

    def exponent(row: Row) -> str:
        if row["exponent"] is None:
            return "diverges"
        ends = f"{row['exponent_low']:.2f} to {row['exponent_high']:.2f}"
        return f"{row['exponent']:.2f} ({ends})" + "\\*" * bool(row["floored"])

    worst = [
        "*worst case*",
        *(f"*{column[PRIMARY]['worst_case']:.2f}*" for column in columns.values()),
    ]
    learners = results.runs["learner"].unique(maintain_order=True)
    rows = ([name, *(exponent(column[name]) for column in columns.values())] for name in learners)
    return table(["learner", *columns], [worst, *rows])


def save_figures(results: dict[str, olbench.Results]) -> None:
    shown = ["zero", PRIMARY, "ogd", "clipped-ogd", "kt-tuned", "cocob", "dog"]
    figures = {
        "comparator": results["comparator"].plot_comparator(noise="skewed-1.5", learners=shown),
        "tails": results["tails"].plot_tail_index(noise="skewed(tail=1.5)", learners=shown),
    }
    for name, axes in figures.items():
        axes.get_figure(root=True).savefig(ROOT / "docs" / f"{name}.png", dpi=110)  # type: ignore[union-attr]


def main() -> None:
    names = list(yaml.safe_load(SUITES.read_text(encoding="utf-8"))["suites"])
    obtained = {name: obtain(name, afresh=name in sys.argv[1:]) for name in names[1:]}
    results = {name: pair[0] for name, pair in obtained.items()}
    standard = results["standard"]
    costs = (
        [
            name,
            f"{each.runs.height:,}",
            f"{(each.runs['status'] == 'failed').sum():,}",
            f"{seconds:.0f}",
        ]
        for name, (each, seconds) in obtained.items()
    )
    template = Path(__file__).with_name("results.md.jinja").read_text(encoding="utf-8")
    page = jinja2.Template(template, undefined=jinja2.StrictUndefined, keep_trailing_newline=True)
    page.globals.update(globals())
    text = page.render(
        results=results,
        manifest=standard.manifest,
        costs=table(["suite", "scored runs", "failed", "seconds"], costs),
        longest_exact_play=number(standard.runs.filter(learner=EXACT)["max_norm"].to_numpy().max()),
        edges={
            name: each.tuning.filter("at_edge")["learner"].unique(maintain_order=True).to_list()
            for name, each in results.items()
        },
    )
    (ROOT / "docs" / "results.md").write_text(text, encoding="utf-8")
    save_figures(results)
    leaders = standard.leaderboard("overall")["learner"][:HEADLINE_LEARNERS]
    headline = score_table(standard, "noise", {*leaders, *FAMILIAR})
    readme = ROOT / "README.md"
    between = re.compile(r"(?<=<!-- headline -->\n).*(?=<!-- /headline -->)", re.DOTALL)
    readme.write_text(between.sub(lambda _: f"{headline}\n", readme.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()

"""What a leaderboard comes to, in sentences: who leads, where, and how surely."""

from dataclasses import replace

from olbench.report import wording
from olbench.report.render.sheet import Column, Sheet
from olbench.report.views.boards import OVERALL, Boards
from olbench.report.views.columns import INTERVAL, leaderboard_columns
from olbench.report.wording import Row, interval, number, share
from olbench.results.compare import compare
from olbench.results.leaderboard import best_by_tuning
from olbench.results.order import keys_of
from olbench.results.statistic import TAIL_SHARE
from olbench.text.counting import listed

_LEVELS = {
    "none": "untuned",
    "suite": "tuned once for the suite",
    "environment": "tuned for each environment",
    "cell": "tuned for each cell",
}
_MOST_NAMES = 3


def headline(rows: list[Row]) -> str:
    """Name the leader of one group's rows, or say why it has none."""
    ranked = _ranked(rows)
    if not ranked:
        return "No learner is ranked"
    if ranked[0]["all_diverged"]:
        return "Every learner diverged"
    first = [row["learner"] for row in ranked if row["rank"] == 1]
    if len(first) > 1:
        return f"{listed(first, _MOST_NAMES)} share the lead"
    return f"{first[0]} {'leads' if len(ranked) > 1 else 'is the only ranked learner'}"


def sureness(boards: Boards) -> str:
    """Say by how much the leader leads, and whether other seeds could change that."""
    ranked = _ranked(boards.overall)
    if not ranked:
        return "Only a learner that finished every run, and is not a reference, is ranked."
    if ranked[0]["all_diverged"] or len(ranked) == 1:
        return ""
    leader, second = ranked[:2]
    ends = f" ({INTERVAL} {interval(leader['score_low'], leader['score_high'])})"
    scores = (
        f"Its score is {number(leader['score'])}{ends * (not leader['steady'])}; "
        f"{second['learner']} follows with {number(second['score'])}."
    )
    if leader["score"] is None:
        scores = f"{second['learner']} follows. No cell has ratios, so there are no scores."
    elif leader["score"] == second["score"] and second["rank"] > 1:
        scores += " Their true figures decide."
    if second["rank"] == 1:
        return f"Each scores {number(leader['score'])}." * (leader["score"] is not None)
    if leader["steady"]:
        return f"{scores} {wording.coverage(boards.scoring)}"
    chance = f"it comes first in {share(leader['p_first'])} of resamples of the seeds"
    if boards.scoring.has_instances:
        chance = "that is by Student's t over the instances"
    if rivals := [row["learner"] for row in ranked[1:] if row["tied_with_best"]]:
        return f"{scores} The lead over {listed(rivals, _MOST_NAMES)} may be luck: {chance}."
    if not _has_enough_seeds(boards):
        return f"{scores} There are too few seeds to say how sure that is, though {chance}."
    alone = " That covers seeds alone, not other problems." * (not boards.scoring.has_instances)
    return f"{scores} The lead is clear: {chance}.{alone}"


def leaders(boards: Boards) -> dict[str, str]:
    """Say briefly, for each group, who leads it and how surely."""
    found = {}
    for group, rows in boards.groups().items():
        ranked = _ranked(rows)
        rivals = [row["learner"] for row in ranked if wording.ties_with_best(row)]
        found[group] = headline(rows)
        if len(ranked) > 1 and not ranked[0]["all_diverged"]:
            clearly = f", clearly over {wording.varied(boards.scoring)}" * (
                ranked[1]["rank"] > 1 and not ranked[0]["steady"] and _has_enough_seeds(boards)
            )
            found[group] += f", but {listed(rivals, 2)} may be as good" if rivals else clearly
    return found


def against_tuning(boards: Boards) -> list[str]:
    """Set the best untuned learner against the best at each level of tuning, seed by seed."""
    best = _best_at_each_level(boards)
    if (untuned := best.pop("none", None)) is None:
        return []
    sentences = []
    for level, rival in best.items():
        pair = compare(boards.scoring, untuned["learner"], rival["learner"]).row(-1, named=True)
        low, high, measure = pair["ratio_low"], pair["ratio_high"], wording.name_of(boards.scoring)
        if pair["p_better"] is None or TAIL_SHARE <= pair["p_better"] <= 1 - TAIL_SHARE:
            outcome = "cannot be told apart from"
        else:
            outcome = "beats" if pair["p_better"] > 0.5 else "loses to"
        ratio = f"it has {number(pair['ratio'])} times the {measure}"
        ratio += ", with figures raised to their floors" * pair["floored"]
        ratio += ", under the cap" * pair["capped"]
        over = "instances" if boards.scoring.has_instances else "seeds alone"
        ends = [f"the {INTERVAL} over {over} is {interval(low, high)}"] * (not pair["steady"])
        ends += filter(None, [wording.over_environments(pair)])
        ratio += f" ({'; that '.join(ends)})" * bool(ends)
        sentences.append(
            f"{untuned['learner']} {outcome} {rival['learner']}, the best learner "
            f"{_LEVELS[level]}: {ratio}."
        )
    return sentences


def tuning_level_sheet(boards: Boards) -> Sheet | None:
    """Every untuned learner, beside the best at each level of tuning. None if none was tuned."""
    rivals = [row for level, row in _best_at_each_level(boards).items() if level != "none"]
    if not rivals:
        return None

    cells = boards.scoring.cells
    order = keys_of(boards.scoring.order_terms(cells).sum(axis=0), len(cells))
    keys = dict(zip(boards.scoring.learners, order, strict=True))

    def loses_to(row: Row) -> str:
        better = [r["learner"] for r in rivals if keys[r["learner"]] < keys[row["learner"]]]
        return "" if row in rivals else listed(better) or "none of them"

    untuned = [row for row in _ranked(boards.overall) if row["tune_per"] == "none"]
    rows = sorted(
        [*rivals, *(r for r in untuned if r["score"] is not None)],
        key=lambda row: keys[row["learner"]],
    )
    figures = leaderboard_columns(boards.scoring)
    columns = [
        figures["learner"],
        Column("tuning", lambda row: "best " * (row in rivals) + _LEVELS[row["tune_per"]]),
        replace(figures["score"], write=lambda row: number(row["score"])),
        *[figures[INTERVAL]] * (not boards.scoring.lacks_intervals()),
        Column("loses to", loses_to),
    ]
    return Sheet.of(rows, columns)


def _best_at_each_level(boards: Boards) -> dict[str, Row]:
    rows = best_by_tuning(boards.board(OVERALL)).to_dicts()
    return {row["tune_per"]: row for row in rows if row["score"] is not None}


def _has_enough_seeds(boards: Boards) -> bool:
    """With fewer, the resamples miss the tail, and make every lead look surer than it is."""
    needed = boards.scoring.statistic.seeds_needed
    return boards.scoring.has_instances or all(
        cell.per_seed.shape[1] >= (2 if cell.steady.all() else needed)
        for cell in boards.scoring.cells
    )


def _ranked(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row["role"] == "ranked"]

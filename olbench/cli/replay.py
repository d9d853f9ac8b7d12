"""`olbench replay`."""

import logging
import re
from pathlib import Path
from typing import TYPE_CHECKING

import click

from olbench.cli.frame import folders_argument, plugin_option

if TYPE_CHECKING:
    from olbench.running.replay.replay import Replay

logger = logging.getLogger("olbench")


@click.command()
@folders_argument
@click.option("--learner", metavar="LABEL", required=True, help="Whose run.")
@click.option("--environment", metavar="LABEL", help="[default: the only one]")
@click.option("--noise", metavar="LABEL", help="[default: the only one]")
@click.option("--horizon", metavar="T", type=int, help="[default: the only one]")
@click.option("--seed", metavar="K", type=int, help="Which run, counting from 0.")
@click.option("--worst", is_flag=True, help="A failed run, or a diverged one, or else the worst.")
@click.option(
    "--out", metavar="DIR", type=click.Path(path_type=Path), help="[default: DIR/replays]"
)
@plugin_option
@click.option("--debug", is_flag=True, help="Let the learner's exception through.")
@click.pass_context
def replay(
    ctx: click.Context,
    folders: tuple[Path, ...],
    learner: str,
    environment: str | None,
    noise: str | None,
    horizon: int | None,
    seed: int | None,
    worst: bool,
    out: Path | None,
    plugins: tuple[Path, ...],
    debug: bool,
) -> None:
    """Play one stored run again, round by round.

    Writes each round's play, gradient, loss and regret, and draws them.
    """
    from olbench.api.replay import write_replay
    from olbench.api.results import load_tables
    from olbench.registry.registry import Registry
    from olbench.running.replay import replay as replaying
    from olbench.running.replay.choice import choose_run
    from olbench.running.replay.rebuilding import stored_suite

    ctx.meta["debug"] = debug
    run = choose_run(load_tables(folders), learner, environment, noise, horizon, seed, worst=worst)
    suite = stored_suite(run, Registry(plugins))
    played = replaying.replay(run, suite, any_seed=worst, debug=debug)
    paths = write_replay(played, suite.registry.anchored(out or folders[0] / "replays"))
    click.echo("\n".join([*_summary(played), "Wrote", *(f"  {path}" for path in paths)]))
    if played.difference:
        logger.warning("%s", played.difference)


def _summary(played: "Replay") -> list[str]:
    import numpy as np

    from olbench.domains.domain import lengths
    from olbench.report.wording import number

    lines = [played.run.name, played.ending]
    if played.status == "ok":
        agreement = "" if played.difference else ", as stored"
        lines.append(f"Regret {number(played.table['regret'][-1])}{agreement}.")
    elif played.traceback:
        # The report of a crash ends with the main thread, and has its innermost call first.
        _, crashed, calls = played.traceback.rpartition("most recent call first")
        places = re.findall(r'^  File ".*", line .*', calls, re.MULTILINE)
        lines += places[:1] if crashed else [*places[-1:], "--debug shows the whole traceback."]
    if played.largest:
        rows = np.searchsorted(played.table["round"].to_numpy(), played.largest)
        norms = lengths(played.table["gradient"].to_numpy())
        usual = number(float(np.nanquantile(norms, 0.5, method="lower")))
        lines.append(f"The largest gradients, where the median norm is {usual}:")
        lines += [
            f"  {number(float(norms[row])):>9} in round {at:,}"
            for at, row in zip(played.largest, rows, strict=True)
        ]
    return list(filter(None, [*lines, played.thinning]))

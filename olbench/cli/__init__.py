"""The command line. Each command imports its machinery when it runs, so `--help` is quick."""

import click

from olbench import __version__
from olbench.cli.attack import attack
from olbench.cli.check import check
from olbench.cli.compare import compare
from olbench.cli.frame import Commands
from olbench.cli.leaderboard import leaderboard
from olbench.cli.listing import list_plugins, schema
from olbench.cli.new import new
from olbench.cli.rank import rank
from olbench.cli.replay import replay
from olbench.cli.report import report
from olbench.cli.run import run


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="olbench")
def main() -> None:
    """Benchmark online learners by their regret with high probability."""


for command in (rank, attack, run, leaderboard, compare, report, replay):
    main.add_command(command)
for command in (list_plugins, new, check, schema):
    main.add_command(command)

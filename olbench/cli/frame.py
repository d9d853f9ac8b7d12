"""What all commands share: messages, exit statuses and common options."""

import logging
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from olbench.interface.errors import InputError
from olbench.registry.reach import plugins_in_reach

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

folders_argument = click.argument(
    "folders", metavar="DIR...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
plugin_option = click.option(
    "--plugin",
    "plugins",
    metavar="FILE.py",
    multiple=True,
    type=click.Path(path_type=Path),
    help="Load a file as a plugin. May be repeated.",
)
jobs_option = click.option(
    "-j", "--jobs", metavar="N", type=int, help="Worker processes. [default: all cores]"
)
set_option = click.option(
    "--set", "fixed", metavar="KEY=VALUE", multiple=True, help="Fix a parameter. May be repeated."
)
learner_option = click.option(
    "--learner", "name", metavar="NAME", help="Which one, if the file has several."
)
timeout_option = click.option(
    "--timeout", metavar="SECONDS", type=float, help="Fail it if a block of seeds takes longer."
)
reuse_option = click.option(
    "--reuse", is_flag=True, help="Keep the stored runs of plugins too, if a sample agrees."
)
quantile_option = click.option(
    "--quantile", metavar="Q", help="Rank by this quantile, or by `mean`. [default: the suite's]"
)
measure_option = click.option(
    "--measure",
    metavar="NAME",
    help="Rank by regret, loss or any other recorded measure. [default: the suite's]",
)


def output_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that `View.show` takes."""
    options = (
        click.option(
            "--format",
            "output_format",
            type=click.Choice(["table", "csv", "json", "markdown", "latex"], case_sensitive=False),
            default="table",
            show_default=True,
        ),
        click.option(
            "--width",
            metavar="PT",
            type=click.FloatRange(50, 10_000),
            help="Fit LaTeX to this many points, such as a column's 234.",
        ),
        click.option("--no-key", is_flag=True, help="Leave a table's key to its caption."),
    )
    for option in reversed(options):
        command = option(command)
    return command


def print_utf8(text: str) -> None:
    """Print text that a program will read: as UTF-8, whatever the terminal's encoding."""
    if hasattr(sys.stdout, "buffer"):
        click.echo(text.encode(errors="replace"), nl=False)
    else:  # a notebook's stream takes only text
        click.echo(text, nl=False)


class Commands(click.Group):
    """Turns a user's mistake, a fault of the machine or Ctrl-C into a message and a status."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        if hasattr(sys.stdout, "reconfigure"):  # a label need not fit the terminal's encoding
            sys.stdout.reconfigure(errors="replace")
        logger, handler = logging.getLogger("olbench"), _ToStderr()
        level = logger.level
        logger.addHandler(handler)
        logger.setLevel(logging.INFO)
        try:
            with plugins_in_reach():
                return super().invoke(ctx)
        except InputError as error:
            status, message = BAD_INPUT, f"Error: {error}"
        except KeyboardInterrupt:
            resumes = " The same command goes on from here." * (ctx.invoked_subcommand != "attack")
            status, message = INTERRUPTED, f"Interrupted.{resumes}"
        except OSError as error:
            if isinstance(error, BrokenPipeError) or ctx.meta.get("debug"):
                raise
            status = FAILED
            message = (
                f"Error: {error}. Finished work is kept: mend that, and run the command again."
            )
        finally:
            logger.removeHandler(handler)
            logger.setLevel(level)
        click.echo(message, err=True)
        ctx.exit(status)


class _ToStderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        click.echo(prefix + record.getMessage(), err=True)

"""A unit of work, and its form for another process."""

import contextlib
import pickle
from collections.abc import Sequence
from dataclasses import dataclass

import cloudpickle

from olbench.engine.game import Game
from olbench.engine.outcome import Outcome, one_line
from olbench.engine.probe import MIXES_ROWS, mixes_rows
from olbench.engine.recipe import Recipe
from olbench.engine.simulate import Turn, simulate
from olbench.interface.errors import InputError
from olbench.registry.pickling import dumps_with_code
from olbench.registry.plugin_file import PluginFile
from olbench.registry.registry import Registry


@dataclass(frozen=True)
class Task:
    """One cell, one block of seeds, and the learners that still need it, by their runs' key."""

    game: Game
    seeds: Sequence[int]
    recipes: dict[str, Recipe]
    probe: bool = False
    """Only find out whether each learner mixes its rows. If so, that is its outcome's reason."""

    @property
    def runs(self) -> int:
        return len(self.seeds) * len(self.recipes)

    def perform(
        self, turn: Turn = contextlib.nullcontext, debug: bool = False
    ) -> dict[str, Outcome]:
        recipes = list(self.recipes.values())
        if self.probe:
            outcomes = [self._probe(recipe, turn(index)) for index, recipe in enumerate(recipes)]
        else:
            outcomes = simulate(self.game, self.seeds, recipes, turn, debug)
        return dict(zip(self.recipes, outcomes, strict=True))

    def _probe(self, recipe: Recipe, turn: contextlib.AbstractContextManager[object]) -> Outcome:
        # Any other fault is for the real runs to report.
        with contextlib.suppress(Exception, SystemExit), turn:
            if mixes_rows(recipe, self.game.environment.dim):
                return Outcome.unplayed(1, "failed", MIXES_ROWS)
        return Outcome.unplayed(1, "ok", "")


@dataclass(frozen=True)
class Parcel:
    """A task with all that it needs from this machine: plugin files, and data within the game."""

    files: list[PluginFile]
    game: bytes
    seeds: Sequence[int]
    recipes: dict[str, bytes]
    probe: bool
    timeout: float | None

    def unpack(self) -> tuple[Task | None, dict[str, Outcome]]:
        """Return the task, and the outcomes of the learners that cannot be loaded here."""
        broken: dict[str, BaseException] = {}
        for file in self.files:
            try:
                file.load()
            except (Exception, SystemExit) as error:
                broken[file.module_name] = error
        recipes, failures = {}, {}
        game = None
        for key, recipe in self.recipes.items():
            try:
                game = game or pickle.loads(self.game)
                recipes[key] = pickle.loads(recipe)
            except (Exception, SystemExit) as error:
                cause = broken.get(getattr(error, "name", ""), error)
                failures[key] = Outcome.failure(len(self.seeds), cause, "a worker cannot load it: ")
        return Task(game, self.seeds, recipes, self.probe) if game and recipes else None, failures


class Packer:
    """Makes parcels. A cell's tasks come one after another, so its game is pickled once."""

    def __init__(self, registry: Registry, timeout: float | None) -> None:
        self._registry, self._timeout = registry, timeout
        self._last: tuple[Game | None, bytes] = (None, b"")

    def pack(self, task: Task) -> Parcel:
        if self._last[0] is not task.game:
            self._last = (task.game, self._dumps(task.game))
        recipes = {key: self._dumps(recipe) for key, recipe in task.recipes.items()}
        files = self._registry.files
        return Parcel(files, self._last[1], task.seeds, recipes, task.probe, self._timeout)

    def _dumps(self, value: object) -> bytes:
        try:
            if self._registry.has_loose_classes:
                return dumps_with_code(value, self._registry.importable)
            return bytes(cloudpickle.dumps(value))
        except Exception as error:
            raise InputError(
                f"a class or a value in the suite cannot be sent to a worker ({one_line(error)}); "
                "put the class in a plugin file, and keep open files and locks out of environments"
            ) from error

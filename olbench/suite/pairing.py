"""One learner in one cell, and the key under which its runs are stored.

A key covers parameters, facts, data, the user's Python files and the versions of libraries. Labels,
order and file locations may change freely.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

from olbench.engine.game import Game
from olbench.engine.recipe import MeasureRecipe, Recipe
from olbench.interface.environment import Environment, overrides
from olbench.interface.errors import InputError, Skip
from olbench.registry.code import engine_fingerprint
from olbench.registry.digests import digest
from olbench.suite.canonical import Canonical
from olbench.suite.model import Cell, Entry, Suite


@dataclass(frozen=True)
class Stage:
    """A cell, ready to play."""

    cell: Cell
    game: Game
    cell_id: str
    """The same in every release, for the same problem and suite seed."""
    code: str
    measures: dict[str, MeasureRecipe]
    measure_entries: list[Entry]
    measuring: list[str]
    """A hash of each of them, with the facts that it is told."""


@dataclass(frozen=True)
class Pairing:
    """A learner with all its parameters fixed, in one cell."""

    stage: Stage
    learner: Entry
    params: dict[str, Any]
    key: str
    recipe: Recipe | None
    skipped: str = ""
    """Why there is no recipe."""
    variant: str = ""
    """The same in cells whose recipes are the same."""

    @property
    def entries(self) -> list[Entry]:
        return [self.learner, *self.stage.cell.entries, *self.stage.measure_entries]


class Pairer:
    """Makes a suite's stages and pairings."""

    def __init__(self, suite: Suite) -> None:
        self._suite = suite
        self._canonical = Canonical(suite.registry.importable)
        self.stages = [self._stage(cell) for cell in suite.cells]

    @cached_property
    def tuning_stages(self) -> list[Stage]:
        """The same cells with no curves; for `test_loss`, on rows that are not the scored ones."""
        return self._for_tuning(self.stages)

    @cached_property
    def stages_apart(self) -> list[Stage]:
        """The cells of the tuning instances, made ready likewise."""
        return self._for_tuning([self._stage(cell) for cell in self._suite.tuning_cells])

    def _for_tuning(self, scored: list[Stage]) -> list[Stage]:
        validation = cache(lambda index: self._validation(scored[index].cell))
        first = {id(stage.cell.environment): at for at, stage in enumerate(scored)}
        stages = []
        for stage in scored:
            game = stage.game
            if environment := validation(first[id(game.environment)]):
                horizon = game.horizon
                if horizon <= (game.environment.natural_horizon or 0):
                    horizon = min(horizon, environment.natural_horizon or horizon)
                game = replace(game, environment=environment, horizon=horizon)
                cell = replace(stage.cell, environment=environment)
                stage = replace(stage, cell=cell, code=digest(stage.code, "validation"))
            stages.append(replace(stage, game=replace(game, checkpoints=(game.horizon,))))
        return stages

    def _validation(self, cell: Cell) -> Environment | None:
        wanted = self._suite.measure == "test_loss" and overrides(cell.environment, "validation")
        try:
            return cell.environment.validation() if wanted else None
        except ValueError as error:
            raise InputError(f"cannot tune on `{cell.environment_entry.label}`: {error}") from None

    def pair(self, stage: Stage, learner: Entry, tuned: Mapping[str, Any]) -> Pairing:
        params, component = {**learner.params, **tuned}, learner.component
        code = component.name, self._suite.code(learner).digest
        facts = stage.cell.facts(params.get("p")) | {"horizon": stage.game.horizon}
        try:
            recipe = Recipe.of(component, params, facts, stage.cell.offers)
        except Skip as reason:
            skipped = str(reason)
            return Pairing(stage, learner, params, digest(stage.cell_id, skipped), None, skipped)
        recipe = replace(recipe, measures=stage.measures) if stage.measures else recipe
        wrappers = self._canonical.of(recipe.domains), recipe.clip_at, recipe.delay, recipe.asks
        settings = self._canonical.settings(component, recipe.keywords)
        variant = digest(
            code, settings, self._canonical.details(params), wrappers, *stage.measuring
        )
        key = digest(stage.cell_id, stage.code, variant)
        return Pairing(stage, learner, params, key, recipe, variant=variant)

    def scored(self, trials: Iterable[Pairing]) -> Iterator[Pairing]:
        """Yield the pairing that each trial would become, were it picked."""
        stages = {id(a): b for a, b in zip(self.tuning_stages, self.stages, strict=True)}
        seen = set()
        for trial in trials:
            if (stage := stages.get(id(trial.stage))) is None:
                if (point := (id(trial.learner), *map(id, trial.params.values()))) not in seen:
                    seen.add(point)
                    yield from (
                        self.pair(each, trial.learner, trial.params) for each in self.stages
                    )
                continue
            same = stage.code == trial.stage.code
            yield (
                replace(trial, stage=stage)
                if same
                else self.pair(stage, trial.learner, trial.params)
            )

    def _stage(self, cell: Cell) -> Stage:
        entries = cell.environment_entry, cell.noise_entry
        seed = cell.instance.seed if cell.instance else self._suite.seed
        code = [self._suite.code(entry).digest for entry in cell.entries]
        recipes = cell.measure_recipes(self._suite.measures)
        measures = [each for each in self._suite.measures if each.description.column in recipes]
        measuring = [
            digest(
                column,
                self._suite.code(entry).digest,
                self._canonical.of(recipe.keywords),
                self._canonical.details(entry),
            )
            for entry, (column, recipe) in zip(measures, recipes.items(), strict=True)
        ]
        points = self._suite.checkpoints or 0
        return Stage(
            cell,
            Game(cell.environment, cell.noise, cell.horizon, seed, even_points=points),
            digest(self._canonical.of(entries), cell.horizon, seed),
            digest(engine_fingerprint(), code, self._canonical.details(entries), points),
            recipes,
            measures,
            measuring,
        )

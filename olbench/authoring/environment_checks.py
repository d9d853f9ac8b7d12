"""The checks on an environment."""

import copy
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from olbench.authoring.advice import BATCH, CHUNKS, REPEATS
from olbench.authoring.findings import Fault, Finding, require, require_array, require_same
from olbench.authoring.statistics import mean_and_margin
from olbench.interface.draws import Draws
from olbench.interface.environment import Environment, overrides
from olbench.interface.errors import InputError
from olbench.suite.cells import build_cells, construct
from olbench.suite.model import Entry
from olbench.suite.nodes import Mistakes
from olbench.types import Array

_HORIZON = 500
_SIZES = np.array([0.1, 1.0, 10.0, 100.0, 0.0])
"""The norms of the points that are played, in turn."""
_STEP = 1e-4
_SLACK = 1 + 1e-6  # for single precision


def check_environment(entry: Entry, finding: Finding) -> None:
    trial = _Trial(entry)
    if not (
        finding.attempt("facts", trial.check_facts)
        and finding.attempt("shapes", trial.check_shapes)
    ):
        return
    if not finding.attempt("same draws", trial.check_repeats):
        return
    if not finding.attempt("loss changes nothing", trial.check_purity):
        return
    finding.attempt("chunks", trial.check_chunks)
    finding.attempt("independent runs", trial.check_batch)
    if finding.attempt("gradients", trial.check_gradients):
        finding.attempt("convexity", trial.check_convexity)
    finding.attempt("G", trial.check_lipschitz)
    finding.attempt("feedback", trial.check_feedback)
    finding.attempt("comparator", trial.check_comparator)


class _Trial:
    def __init__(self, entry: Entry) -> None:
        self._entry = entry

    def _rounds(
        self, seeds: Sequence[int] = (), cuts: Sequence[int] = (), *, moving: bool = True
    ) -> Iterator[tuple[Environment, Array, Any]]:
        """Play a game, at points that depend on the seed and the round alone."""
        seeds = seeds or self._seeds
        game, draws, own = copy.deepcopy(self._game), Draws(seeds), Draws(seeds, scope="plays")
        game.start(draws)
        for start, stop in itertools.pairwise([0, *cuts, _HORIZON]):
            samples = list(game.draw(draws, range(start, stop)))
            require(
                len(samples) == stop - start,
                f"draw() gave {len(samples)} samples for {stop - start} rounds; return one for "
                "each round, with rounds as the first axis",
            )
            for t, sample in enumerate(samples, start):
                if moving or t == 0:
                    point = own.normal("point", 1, game.dim)[0] / math.sqrt(game.dim)
                    sizes = _SIZES[np.add(seeds, t) % len(_SIZES)]
                    point = self._within_domain(sizes[:, None] * point)
                w = point.copy(order="F")
                game.react(w, sample)
                yield game, w, sample

    def _within_domain(self, w: Array) -> Array:
        """Pull points in far enough that a small step from them stays in the domain."""
        reach = 0.99 * (self._game.radius or math.inf)
        inside: Array = w * np.minimum(1, reach / np.linalg.norm(w, axis=1, keepdims=True))
        return inside

    def _record(self, seeds: Sequence[int] = (), cuts: Sequence[int] = ()) -> Array:
        rows = []
        for game, w, sample in self._rounds(seeds, cuts):
            losses, gradient = _charge(game, w, sample)
            parts = [losses, gradient, game.feedback(gradient.copy(order="F"), sample)]
            if not overrides(game, "hindsight"):
                parts.append(game.comparator(sample))
            rows.append(np.column_stack(parts))
        return np.array(rows)

    def check_facts(self) -> None:
        mistakes = Mistakes("as a suite builds it")
        build_cells([self._entry], [], [_HORIZON], mistakes)
        try:
            mistakes.raise_if_any()
        except InputError as error:
            raise Fault(str(error)) from None
        self._game: Environment = construct(self._entry, horizon=_HORIZON)
        # With as many runs as dimensions, a transposed array would pass.
        self._seeds = range(6 if self._game.dim == 5 else 5)
        if (factors := self._game.noise_scale(range(_HORIZON))) is not None:
            require_array(factors, (_HORIZON,), "what noise_scale() returns", "(len(rounds),)")
            require(
                np.abs(factors) <= self._game.max_noise_scale,
                f"noise_scale() reaches {np.abs(factors).max():g}; set `max_noise_scale` to that",
            )

    def check_shapes(self) -> None:
        for game, w, sample in self._rounds():
            shape = w.shape
            result: Any = game.loss(w, sample)
            require(
                isinstance(result, tuple | list) and len(result) == 2,
                "loss() must return two arrays: the losses and the gradients",
            )
            require_array(result[0], shape[:1], "the loss", "(runs,)")
            require_array(result[1], shape, "the gradient", "(runs, dim)")
            seen = game.feedback(result[1], sample)
            require_array(seen, shape, "what feedback() returns", "(runs, dim)")
            require_array(
                _comparator(game, result[1], sample), shape, "the comparator", "(runs, dim)"
            )

    def check_repeats(self) -> None:
        self._usual = self._record()
        require_same(self._usual, self._record(), REPEATS)

    def check_purity(self) -> None:
        for usual, (game, w, sample) in zip(self._usual, self._rounds(), strict=True):
            untouched = w.copy()
            game.loss(np.zeros_like(w), sample)
            result = np.column_stack(game.loss(w, sample))
            require(w == untouched, "loss() wrote into `w`; compute into another array")
            require_same(
                usual[:, : 1 + game.dim],
                result,
                "calling loss() again changed what it returns; draw random numbers in draw(), "
                "and follow the learner in react()",
            )

    def check_chunks(self) -> None:
        require_same(self._usual, self._record(cuts=[1, 8, _HORIZON - 9]), CHUNKS)

    def check_batch(self) -> None:
        require_same(self._usual[:, -1:], self._record(self._seeds[-1:]), BATCH)

    def check_gradients(self) -> None:
        """Near w, only a true subgradient's plane stays under the loss: at a kink too."""
        rng = np.random.default_rng(0)
        for game, w, sample in self._rounds():
            reach = np.minimum(
                np.linalg.norm(w, axis=1, keepdims=True) + 1, game.radius or math.inf
            )
            step = _STEP * reach * rng.standard_normal(w.shape) / math.sqrt(game.dim)
            require(
                _plane_stays_under(game, w, sample, w + step)
                and _plane_stays_under(game, w, sample, w - step),
                "the gradient disagrees with finite differences of the loss; look for a lost "
                "sign or factor in one of them",
            )

    def check_convexity(self) -> None:
        for game, w, sample in self._rounds():
            require(
                _plane_stays_under(game, w, sample, np.roll(w, 1, axis=0)),
                "the loss falls below one of its tangent planes; use a convex loss",
            )

    def check_lipschitz(self) -> None:
        bound, p = self._game.lipschitz, self._game.p
        if bound is None or (sigma := self._game.sigma(p)) is None:
            return
        if sigma == 0:
            gradients = self._usual[:, :, 1 : 1 + self._game.dim]
            longest = np.linalg.norm(gradients, axis=-1).max()
            require(
                longest <= bound * _SLACK,
                f"a gradient has norm {longest:.4g}, above `lipschitz` = {bound:.4g}; raise it or "
                "set it to None, or write sigma() if it bounds only the mean gradient",
            )
            return
        gradients = np.array([_charge(*turn)[1] for turn in self._rounds(moving=False)])
        mean, margin = mean_and_margin(gradients, sigma, p)
        require(
            mean <= bound * _SLACK + margin,
            f"a mean gradient has norm {mean.max():.3g}, above `lipschitz` = {bound:.3g}; raise "
            "it, or set it to None",
        )

    def check_feedback(self) -> None:
        p = self._game.p
        if not overrides(self._game, "feedback") or (sigma := self._game.sigma(p)) is None:
            return
        errors = []
        for game, w, sample in self._rounds(moving=False):
            gradient = _charge(game, w, sample)[1]
            errors.append(game.feedback(gradient.copy(order="F"), sample) - gradient)
        require(
            sigma > 0 or not np.any(errors),
            "feedback() differs from the gradient, but sigma() is 0; state a bound on its noise",
        )
        mean, margin = mean_and_margin(np.array(errors), sigma, p)
        require(
            mean <= margin,
            f"on average feedback() is {mean.max():.3g} from the gradient; remove the bias",
        )

    def check_comparator(self) -> None:
        total: Any = 0.0
        for game, w, sample in self._rounds():
            losses, gradient = _charge(game, w, sample)
            if overrides(game, "hindsight"):
                at_origin = _charge(game, np.zeros_like(w), sample)
                rise, size = np.sum(at_origin[1] * w, axis=1), np.abs(gradient * w).sum(axis=1)
                require(
                    np.abs(losses - at_origin[0] - rise) <= 1e-5 * (size + np.abs(losses)),
                    "hindsight() serves linear losses only; write comparator() in its place",
                )
            elif known := game.reference_losses([sample]):
                points = game.comparator(sample), np.zeros_like(w)
                require(
                    np.allclose(known, [[_charge(game, point, sample)[0]] for point in points]),
                    "reference_losses() must give what loss() gives at the comparator and at 0",
                )
            total = total + gradient
            norm = np.linalg.norm(_comparator(game, total, sample), axis=1).max()
            require(
                norm <= (game.radius or math.inf) * _SLACK,
                f"the comparator has norm {norm:.4g}; keep it within `radius`",
            )


def _charge(game: Environment, w: Array, sample: Any) -> tuple[Array, Array]:
    """Call `loss`, safe from one that reuses its buffers or writes into its argument."""
    losses, gradient = game.loss(w.copy(order="F"), sample)
    return losses.copy(), gradient.copy(order="F")


def _comparator(game: Environment, total_gradient: Array, sample: Any) -> Array:
    linear = overrides(game, "hindsight")
    return game.hindsight(total_gradient) if linear else game.comparator(sample)


def _plane_stays_under(game: Environment, w: Array, sample: Any, other: Array) -> bool:
    """Tell whether loss(other) ≥ loss(w) + ⟨gradient, other − w⟩, up to rounding."""
    losses, gradient = _charge(game, w, sample)
    there = _charge(game, other, sample)[0]
    slope = np.linalg.norm(gradient, axis=1)
    size = np.abs(losses) + np.abs(there) + (slope + 1) * (np.linalg.norm(w, axis=1) + 1)
    rounding = 100 * np.finfo(np.result_type(losses, np.float32)).eps * size
    allowed = 1e-3 * slope * np.linalg.norm(other - w, axis=1) + rounding
    return bool(np.all(there >= losses + np.sum(gradient * (other - w), axis=1) - allowed))

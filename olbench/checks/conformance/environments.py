"""The checks on an environment."""

import copy
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from olbench.checks.conformance.domains import check_domain, require_inside
from olbench.checks.conformance.statistics import mean_and_margin
from olbench.checks.screening.environments import EnvironmentSubject, offered, trial_points
from olbench.checks.screening.procedure import screen
from olbench.checks.verdict import Fault, Verdict, require, require_array
from olbench.interface.draws import Draws
from olbench.interface.environment import Environment, centre_of, domain_of, has, overrides
from olbench.interface.errors import InputError
from olbench.interface.feedback import FEEDBACK
from olbench.suite.cells import build_cells, construct
from olbench.suite.model import Entry
from olbench.suite.nodes import Mistakes
from olbench.types import Array

_HORIZON, _SCREENED_ROUNDS = 500, 100
_STEP = 1e-4
_SLACK = 1 + 1e-6  # for single precision
_GAP_SLACK = 0.05  # a gap may be an estimate


def check_environment(entry: Entry, verdict: Verdict) -> None:
    trial = _Trial(entry)
    if not verdict.attempt("facts", trial.check_facts):
        return
    facts = {"horizon": _HORIZON}
    subject = EnvironmentSubject(entry, facts, _SCREENED_ROUNDS, trial.game, offered(trial.game))
    [screened] = screen([subject], importable=entry.component.plugin is not None)
    domain = domain_of(trial.game)
    if domain and not verdict.attempt("domain", lambda: check_domain(domain, trial.game.dim)):
        return
    if not (verdict.attempt("shapes", trial.check_shapes) and verdict.accept(screened)):
        return
    if verdict.attempt("gradients", trial.check_gradients):
        verdict.attempt("convexity", trial.check_convexity)
    verdict.attempt("G", trial.check_lipschitz)
    verdict.attempt("feedback", trial.check_feedback)
    verdict.attempt("comparator", trial.check_comparator)
    verdict.attempt("measures", trial.check_measures)


class _Trial:
    def __init__(self, entry: Entry) -> None:
        self._entry = entry

    def _rounds(self, *, moving: bool = True) -> Iterator[tuple[Environment, Array, Any]]:
        """Play a game, at points that depend on the seed and the round alone."""
        seeds = self._seeds
        game, draws, own = copy.deepcopy(self.game), Draws(seeds), Draws(seeds, scope="plays")
        game.start(draws)
        samples = list(game.draw(draws, range(_HORIZON)))
        require(
            len(samples) == _HORIZON,
            f"draw() gave {len(samples)} samples for {_HORIZON} rounds; return one for each "
            "round, with rounds as the first axis",
        )
        for t, sample in enumerate(samples):
            if moving or t == 0:
                point = trial_points(game, own, seeds, t)
            w = point.copy(order="F")
            game.react(w, sample)
            yield game, w, sample

    def _within_domain(self, w: Array) -> Array:
        domain = domain_of(self.game)
        return domain.project(w) if domain else w

    def check_facts(self) -> None:
        mistakes = Mistakes("as a suite builds it")
        build_cells([self._entry], [], [_HORIZON], mistakes)
        try:
            mistakes.raise_if_any()
        except InputError as error:
            raise Fault(str(error)) from None
        self.game: Environment = construct(self._entry, horizon=_HORIZON)
        # With as many runs as dimensions, a transposed array would pass.
        self._seeds = range(6 if self.game.dim == 5 else 5)
        if (factors := self.game.noise_scale(range(_HORIZON))) is not None:
            require_array(factors, (_HORIZON,), "what noise_scale() returns", "(len(rounds),)")
            require(
                np.abs(factors) <= self.game.max_noise_scale,
                f"noise_scale() reaches {np.abs(factors).max():g}; set `max_noise_scale` to that",
            )

    def check_shapes(self) -> None:
        shown = offered(self.game)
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
            for name in shown:
                wanted = FEEDBACK[name].shape(shape)
                layout = "(runs, dim)" if FEEDBACK[name].is_vector else "(runs,)"
                require_array(getattr(game, name)(sample), wanted, f"what {name}() returns", layout)
            seen = game.feedback_loss(w, result[0], sample)
            require_array(seen, shape[:1], "what feedback_loss() returns", "(runs,)")

    def check_gradients(self) -> None:
        """Near w, only a true subgradient's plane stays under the loss: at a kink too."""
        rng = np.random.default_rng(0)
        domain = domain_of(self.game)
        widest = domain.reach(self.game.dim) if domain else math.inf
        for game, w, sample in self._rounds():
            reach = np.minimum(np.linalg.norm(w, axis=1, keepdims=True) + 1, widest)
            step = _STEP * reach * rng.standard_normal(w.shape) / math.sqrt(game.dim)
            require(
                _plane_stays_under(game, w, sample, self._within_domain(w + step))
                and _plane_stays_under(game, w, sample, self._within_domain(w - step)),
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
        domain, p = domain_of(self.game), self.game.p
        if (sigma := self.game.sigma(p)) is None:
            return
        gradients = np.array([_charge(*turn)[1] for turn in self._rounds(moving=sigma == 0)])
        parts = {"lipschitz": gradients}
        parts["tangent_lipschitz"] = domain.tangent(gradients) if domain else gradients
        for name, part in parts.items():
            if (bound := getattr(self.game, name)) is None:
                continue
            if sigma == 0:
                longest = np.linalg.norm(part, axis=-1).max()
                require(
                    longest <= bound * _SLACK,
                    f"a gradient has norm {longest:.4g}, above `{name}` = {bound:.4g}; raise it "
                    "or set it to None, or write sigma() if it bounds only the mean gradient",
                )
            else:
                mean, margin = mean_and_margin(part, sigma, p)
                require(
                    mean <= bound * _SLACK + margin,
                    f"a mean gradient has norm {mean.max():.3g}, above `{name}` = {bound:.3g}; "
                    "raise it, or set it to None",
                )

    def check_feedback(self) -> None:
        p = self.game.p
        if not overrides(self.game, "feedback") or (sigma := self.game.sigma(p)) is None:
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
            if has(game, "hindsight"):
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
            if domain := domain_of(game):
                advice = (
                    "the comparator lies outside the domain; keep it within `radius` or `domain`"
                )
                require_inside(domain, _comparator(game, total, sample), advice)

    def check_measures(self) -> None:
        game, w, _ = next(self._rounds(moving=False))
        measured = {}
        for name in ("expected_gap", "held_out_loss"):
            if overrides(game, name) and (values := getattr(game, name)(w)) is not None:
                require_array(values, w.shape[:1], f"what {name}() returns", "(runs,)")
                measured[name] = values.copy()
        if "expected_gap" in measured:
            self._check_gap(game, w, measured["expected_gap"])

    def _check_gap(self, started: Environment, w: Array, gaps: Array) -> None:
        """From the centre to any point, the gap must rise by as much as the mean loss does."""
        centre, p = centre_of(started, len(w)), started.p
        at_centre = np.array(started.expected_gap(centre))
        size = np.abs(gaps) + np.abs(at_centre)
        require(
            np.minimum(gaps, at_centre) >= -(_SLACK - 1) * size.max(),
            "expected_gap() is negative; subtract the least expected loss, and no more",
        )
        if (sigma := started.sigma(p)) is None or (started.same_stream and sigma > 0):
            return
        rises = [
            _charge(game, point, sample)[0] - _charge(game, centre, sample)[0]
            for game, point, sample in self._rounds(moving=False)
        ]
        distances = np.maximum(np.linalg.norm(w - centre, axis=1), np.finfo(float).tiny)
        errors = (np.array(rises) - (gaps - at_centre)) / distances
        mean, margin = mean_and_margin(errors[:, :, None], sigma, p)
        require(
            mean <= margin + _GAP_SLACK * size / distances,
            "expected_gap() does not follow the mean of loss(); look for a lost factor, or return "
            "None if the expected loss changes over time",
        )


def _charge(game: Environment, w: Array, sample: Any) -> tuple[Array, Array]:
    """Call `loss`, safe from one that reuses its buffers or writes into its argument."""
    losses, gradient = game.loss(w.copy(order="F"), sample)
    return losses.copy(), gradient.copy(order="F")


def _comparator(game: Environment, total_gradient: Array, sample: Any) -> Array:
    linear = has(game, "hindsight")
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

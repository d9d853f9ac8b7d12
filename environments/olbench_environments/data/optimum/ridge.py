"""Minimises the loss plus λ‖w − centre‖²/2, and only ever multiplies by the design.

This is Newton's method with conjugate gradients (Nocedal and Wright, "Numerical Optimization",
section 7.1). A loss with a kink is smoothed: for an error e, its slope becomes
anchor + stiffness·e, clipped to the slopes that the loss has.
"""

from collections.abc import Callable

import numpy as np

from olbench.types import Array
from olbench_environments.data.optimum.coordinates import norm, squared
from olbench_environments.data.optimum.problem import Problem
from olbench_environments.losses import ABSOLUTE, HINGE, LOGISTIC, PINBALL, SOFTMAX, SQUARED

_NEWTON_STEPS = 20
_PRODUCTS_A_STEP = 1000
_STEP_ACCURACY = 0.1


class Ridge:
    def __init__(self, problem: Problem, code: int) -> None:
        self._problem, self._code = problem, code
        self._squares, self._slope_range = squared(problem.design), problem.slope_range(code)
        self.kinked = code in (ABSOLUTE, HINGE, PINBALL)
        self.anchor = np.zeros_like(problem.targets)
        self.stiffness = 1.0
        if self.kinked:
            errors = problem.predictions(np.zeros_like(problem.lengths)) - problem.targets
            self.stiffness = 1 / float(problem.weights @ abs(errors) or 1.0)
        self.centre = np.zeros_like(problem.lengths)
        """The z that the penalty pulls towards."""
        self.products = 0
        """The work so far, in products with the Hessian."""

    def slopes(self, predictions: Array) -> Array:
        if not self.kinked:
            return self._problem.losses_and_slopes(self._code, predictions)[1]
        errors = predictions - self._problem.targets
        return np.clip(self.anchor + self.stiffness * errors, *self._slope_range)

    def minimise(self, z: Array, penalty: float, accuracy: float) -> tuple[Array, bool]:
        """Go on from `z`, and tell whether the gradient fell to `accuracy` times the penalty's."""
        problem, lengths = self._problem, self._problem.lengths
        for steps in range(_NEWTON_STEPS):
            predictions = problem.predictions(z)
            slopes, shrink = self.slopes(predictions), penalty * lengths * (z - self.centre)
            gradient = problem.gradient(slopes, z) / lengths + shrink
            if steps and norm(gradient) <= accuracy * norm(shrink):
                return z, True
            step = -self.solve(slopes, penalty, gradient, _STEP_ACCURACY)
            pull = shrink + problem.terms.l2 * lengths * (z - problem.least_model)
            rise, bend = float(pull @ step), (penalty + problem.terms.l2) * float(step @ step)
            length = self._best_length(predictions, step, rise, bend)
            if not length:  # rounding error is all that is left
                return z, True
            z = z + length * step / lengths
        return z, False

    def solve(self, slopes: Array, penalty: float, vector: Array, accuracy: float) -> Array:
        """Divide a vector by the Hessian in w, at the point where the rows have these slopes."""
        from scipy.sparse.linalg import LinearOperator, cg  # slow to import, and seldom needed

        problem, lengths = self._problem, self._problem.lengths
        penalty += problem.terms.l2
        curvatures, times_hessian = self._second_order(slopes)
        diagonal = np.repeat((problem.weights * curvatures) @ self._squares, problem.outputs)
        diagonal = diagonal / lengths / lengths + penalty

        def product(direction: Array) -> Array:
            self.products += 1
            return times_hessian(direction / lengths) / lengths + penalty * direction

        hessian, preconditioner = (
            LinearOperator((len(vector), len(vector)), matvec=apply, dtype=np.float64)
            for apply in (product, lambda residual: residual / diagonal)
        )
        solved = cg(hessian, vector, rtol=accuracy, maxiter=_PRODUCTS_A_STEP, M=preconditioner)
        return np.asarray(solved[0], dtype=np.float64)

    def _second_order(self, slopes: Array) -> tuple[Array, Callable[[Array], Array]]:
        """Return each row's curvature, and the product with the loss's Hessian in z."""
        problem = self._problem
        if self._code == SOFTMAX:
            chances = slopes + (problem.targets[:, None] == np.arange(problem.outputs))

            def product(direction: Array) -> Array:
                change = problem.change(direction)
                change -= np.einsum("ij,ij->i", chances, change)[:, None]
                return problem.gradient(chances * change)

            return (abs(slopes) * (1 - abs(slopes))).mean(axis=1), product
        if self._code == LOGISTIC:
            curvatures = abs(slopes) * (1 - abs(slopes))
        elif self._code == SQUARED:
            curvatures = np.ones_like(slopes)
        else:
            low, high = self._slope_range
            curvatures = np.where((low < slopes) & (slopes < high), self.stiffness, 0.0)
        design, weights = problem.design, problem.weights * curvatures
        if np.count_nonzero(weights) < 0.7 * len(weights):  # most of the work is on flat rows
            design, weights = design[weights > 0], weights[weights > 0]
        transposed = design.T
        return curvatures, lambda direction: transposed @ (weights * (design @ direction))

    def _best_length(self, predictions: Array, step: Array, rise: float, bend: float) -> float:
        """Search along a step in w, on which the penalty's slope is `rise` + length·`bend`."""
        from scipy.optimize import brentq

        change = self._problem.change(step / self._problem.lengths)

        def slope(length: float) -> float:
            rows = self.slopes(predictions + length * change) * change
            return float((self._problem.weights @ rows).sum() + rise + length * bend)

        if not slope(0.0) < 0:
            return 0.0
        if not slope(2.0) > 0:
            return 2.0
        return float(brentq(slope, 0.0, 2.0, xtol=1e-30, rtol=1e-3, disp=False))

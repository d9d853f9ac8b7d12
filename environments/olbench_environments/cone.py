"""The loss slope·‖w − u‖."""

from olbench.kernels import kernel, norms
from olbench.types import Array


@kernel
def charge_cone(w: Array, optimum: Array, slope: float, losses: Array, gradient: Array) -> None:
    """Fill in each run's loss and gradient. At the optimum the gradient is 0."""
    dim, runs = w.shape
    for axis in range(dim):
        for run in range(runs):
            gradient[axis, run] = w[axis, run] - optimum[axis, run]
    gaps = norms(gradient)
    for run in range(runs):
        losses[run] = slope * gaps[run]
        gaps[run] = 1.0 if gaps[run] == 0 else gaps[run]
    # Divide each entry: the reciprocal of a tiny gap would overflow.
    for axis in range(dim):
        for run in range(runs):
            gradient[axis, run] = gradient[axis, run] / gaps[run] * slope

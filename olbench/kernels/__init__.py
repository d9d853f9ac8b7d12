"""Compiled code for the per-round path. Plugins may use it, and never need to.

Kernels hold a batch of points as *columns*: a C-ordered `(dim, runs)` array, which is the
transpose of what learners and environments exchange. Loops over runs then use SIMD instructions
whatever the dimension, and each run's sums keep one order, so its result does not depend on its
batch.
"""

from olbench.kernels.columns import add_scaled, dots, hypot, norms, scale, set_scaled, zeros
from olbench.kernels.compiler import kernel

__all__ = ["add_scaled", "dots", "hypot", "kernel", "norms", "scale", "set_scaled", "zeros"]

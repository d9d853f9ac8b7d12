"""The built-in noise models."""

import olbench
from olbench_noise.bounded import Bounded
from olbench_noise.gaussian import Gaussian
from olbench_noise.laplace import Laplace
from olbench_noise.lognormal import Lognormal
from olbench_noise.none import NoNoise
from olbench_noise.pareto import Pareto
from olbench_noise.spikes import Spikes
from olbench_noise.stable import Stable
from olbench_noise.student_t import StudentT
from olbench_noise.switching import Switching


@olbench.hookimpl
def olbench_noise_models() -> dict[str, type[olbench.NoiseModel]]:
    return {
        "none": NoNoise,
        "bounded": Bounded,
        "gaussian": Gaussian,
        "laplace": Laplace,
        "student-t": StudentT,
        "pareto": Pareto,
        "stable": Stable,
        "lognormal": Lognormal,
        "spikes": Spikes,
        "switching": Switching,
    }

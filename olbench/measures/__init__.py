"""The built-in measures. The host registers them as a plugin would."""

from olbench.interface.hooks import hookimpl
from olbench.measures.description import Description
from olbench.measures.error_rate import ErrorRate
from olbench.measures.movement import Movement
from olbench.measures.pseudo_regret import PseudoRegret
from olbench.measures.totals import AverageGap, FromTotals, HeldOutLoss, LastGap, Loss, Regret

FROM_TOTALS: dict[str, type[FromTotals]] = {
    "regret": Regret,
    "last_gap": LastGap,
    "average_gap": AverageGap,
    "test_loss": HeldOutLoss,
    "loss": Loss,
}
ALWAYS_RECORDED = [Description.of(cls, name) for name, cls in FROM_TOTALS.items()]
"""The measures that every folder of any format has a column of `runs` for."""


@hookimpl
def olbench_measures() -> dict[str, type]:
    return {
        **FROM_TOTALS,
        "error-rate": ErrorRate,
        "movement": Movement,
        "pseudo-regret": PseudoRegret,
    }

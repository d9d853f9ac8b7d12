"""The built-in measures."""

from olbench.measures.description import Description, Floor

_FIXED_LOSS = "an expected loss that is fixed and has a least value"
_GAP_FLOOR = Floor(1e-8, of_regret=True, per_round=True)
_HELD_OUT = "a data set with held-out rows, from `holdout` or `test`"

ALWAYS_RECORDED = [
    Description("regret", "The total loss, less the comparator's.", "", Floor(of_regret=True), 0),
    Description("last_gap", "The last point's expected gap.", _FIXED_LOSS, _GAP_FLOOR, -1),
    Description("average_gap", "The mean play's expected gap.", _FIXED_LOSS, _GAP_FLOOR, -1),
    Description("test_loss", "The last point's held-out loss.", _HELD_OUT, Floor(1, True, True)),
    Description("loss", "The total loss.", "", Floor(of_regret=True)),
]
"""The measures that every folder of any format has a column of `runs` for."""

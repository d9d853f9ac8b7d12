"""The names that a measure's column may not take, since a table of results has them already."""

_STORED = (
    "suite family environment noise learner params horizon dim seed status reason origin_regret "
    "max_norm seconds comparator_norm tail algorithm told assumed tuned oracle in_sample cell_id "
    "draw_check traceback wealth floor saw tuned_for tune_per rounds_per_epoch round "
    "quantile failed picked at_edge seeds key versions instance instance_seed drawn play gradient"
)
_SCORED = (
    "overall rank role score score_low score_high interval tied_with_next tied_with_best worst "
    "mean_rank median floored covered cells diverged barely_moved saw_more bound median_bound "
    "skipped not_run measured p_first ran_away steady all_diverged capped harm"
)
RESERVED = frozenset(f"{_STORED} {_SCORED}".split())

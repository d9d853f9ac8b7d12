"""`experts`, `two-experts` and `portfolio`."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import olbench
from olbench_environments.simplex import ENVIRONMENTS, portfolio
from olbench_environments.simplex.rebalanced import TOLERANCE, best_rebalanced
from textbook.helpers import run

RNG = np.random.default_rng(0)
RELATIVES = np.exp(RNG.normal(0, 0.01, (60, 3)))
PRICES = np.cumprod(np.vstack([np.ones(3), RELATIVES]), axis=0)
MADE_UP = [
    ("experts", {"hint_error": 0.2}),
    ("experts", {"dim": 3, "switches": 5, "gap": 0.5}),
    ("portfolio", {"dim": 4}),
    ("portfolio", {"dim": 2, "tail": 0.5, "drift": 0.1, "volatility": 0.3}),
]


def started(name, horizon=60, seeds=range(4), cuts=(), **params):
    game, draws = ENVIRONMENTS[name](horizon=horizon, **params), olbench.Draws(seeds)
    game.start(draws)
    ends = [0, *cuts, horizon]
    return game, [s for span in map(range, ends, ends[1:]) for s in game.draw(draws, span)]


def gradients(game, samples, w):
    w = np.asfortranarray(np.broadcast_to(w, (samples[0][0].shape[-1], game.dim)))
    return np.array([game.loss(w, sample)[1] for sample in samples])


def write(folder, values, form="{:.17g}"):
    lines = [",".join(form.format(value) for value in row) for row in values]
    path = folder / "table.csv"
    path.write_text("\n".join(["a,b,c", *lines]))
    return path


def shortfall(relatives, w):
    """Bound what any portfolio gains on w a day, by the tangent plane."""
    return (relatives / (relatives @ w)[:, None]).mean(axis=0).max() - 1


@pytest.mark.slow
@pytest.mark.parametrize(("name", "params"), MADE_UP)
def test_a_run_depends_on_neither_its_batch_nor_the_chunks(name, params):
    whole, alone = started(name, **params), started(name, seeds=[3], cuts=[1, 13, 14], **params)
    w = np.full(whole[0].dim, 1 / whole[0].dim)
    np.testing.assert_array_equal(gradients(*whole, w)[:, 3:], gradients(*alone, w))
    for ours, theirs in zip(whole[1], alone[1], strict=True):
        np.testing.assert_array_equal(whole[0].comparator(ours)[3:], alone[0].comparator(theirs))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "params"), [*MADE_UP[:1], *MADE_UP[2:]])
def test_the_stated_bounds_hold_at_the_corners_and_the_centre(name, params):
    game, samples = started(name, 3000, range(2), **params)
    for w in [*np.eye(game.dim), np.full(game.dim, 1 / game.dim)]:
        seen = gradients(game, samples, w)
        mean = seen.mean(axis=0)
        assert np.linalg.norm(mean, axis=1).max() <= game.lipschitz
        assert np.linalg.norm(game.domain.tangent(mean), axis=1).max() <= game.tangent_lipschitz
        assert math.sqrt(np.mean(np.sum((seen - mean) ** 2, axis=2))) <= 1.01 * game.sigma(2)


@pytest.mark.slow
@pytest.mark.parametrize("name", ENVIRONMENTS)
def test_it_passes_the_checks_for_plugins(name):
    olbench.check(ENVIRONMENTS[name])


def test_one_expert_is_better_by_the_gap_and_the_comparator_follows_it():
    game, samples = started("experts", 3000, range(30), dim=3, gap=0.2, switches=2)
    best = np.array([game.comparator(sample) for sample in samples])
    losses = gradients(game, samples, np.ones(3) / 3)
    assert set(losses.flat) == {0, 1}
    assert [losses[best == 1].mean(), losses[best == 0].mean()] == pytest.approx([0.3, 0.5], 0.02)
    changes = np.abs(np.diff(best, axis=0)).sum(axis=2) / 2
    assert (changes.sum(axis=0) == 2).all() and (changes[[999, 1999]] == 1).all()


def test_only_a_fixed_expected_loss_has_a_gap():
    environments = ["experts", {"name": "experts", "switches": 1}, "two-experts"]
    gaps = run(environments, ["zero"], horizon=10)["last_gap"].fill_nan(None).to_list()
    assert gaps == [pytest.approx(0.1 * 0.9), None, None]


def test_hints_miss_by_their_error_and_change_no_loss():
    game, samples = started("experts", 500, hint_error=0.3)
    losses = gradients(game, samples, np.ones(10) / 10)
    errors = np.array([game.hint(sample) for sample in samples]) - losses
    assert np.mean(np.sum(errors**2, axis=2)) == pytest.approx(0.3**2, rel=0.05)
    plain, samples = started("experts", 500)
    np.testing.assert_array_equal(gradients(plain, samples, np.ones(10) / 10), losses)
    assert game.offers("hint") and not plain.offers("hint")


@pytest.mark.slow
@pytest.mark.parametrize("horizon", [None, 7, 130])
def test_a_table_of_losses_is_played_in_order_against_its_best_column(tmp_path, horizon):
    table = np.random.default_rng(0).normal(0, 50, (60, 3))
    entry = {"name": "experts", "path": write(tmp_path, table), "columns": ["c", "a"]}
    runs = run([entry], ["zero"], **({"horizon": horizon} if horizon else {}))
    played = np.resize(table, (horizon or 60, 3))[:, [2, 0]]
    assert runs["regret"][0] == pytest.approx(played.mean(axis=1).sum() - played.sum(axis=0).min())


@pytest.mark.slow
@pytest.mark.parametrize("horizon", [7, 60, 130])
def test_prices_and_relatives_give_the_wealth_and_regret_that_scipy_finds(tmp_path, horizon):
    played = np.resize(RELATIVES, (horizon, 3))[:, [2, 1]]
    best = optimize.minimize_scalar(
        lambda a: -np.log(played @ [a, 1 - a]).sum(), bounds=(0, 1), options={"xatol": 1e-10}
    )
    for table, prices in ((RELATIVES, None), (40 * PRICES, True)):
        entry = {"path": write(tmp_path, table), "prices": prices, "assets": ["c", "b"]}
        runs = run([{"name": "portfolio", **entry}], ["zero"], horizon=horizon)
        assert runs["wealth"][0] == pytest.approx(played.mean(axis=1).prod())
        assert runs["loss"][0] - runs["regret"][0] == pytest.approx(best.fun, abs=1e-7)


def test_rebalancing_gains_on_two_assets_that_go_nowhere():
    days = np.tile([[1, 2], [1, 0.5]], (50, 1))
    runs = run([{"name": "portfolio", "path": days}], ["zero"])
    assert (runs["wealth"][0], runs["regret"][0]) == pytest.approx(((9 / 8) ** 50, 0), abs=1e-9)


@pytest.mark.parametrize("spread", [1e-7, 0.02, 1, 30])
@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (3, 40), (500, 2), (500, 30)])
def test_the_best_portfolio_is_certified_on_awkward_markets(shape, spread):
    relatives = np.exp(spread * np.random.default_rng(0).standard_t(3, shape).clip(-5, 5))
    for days in (relatives, np.hstack([relatives, relatives])):
        w = best_rebalanced(lambda days=days: [days], days.shape[1])
        assert w.min() >= 0 and w.sum() == pytest.approx(1)
        assert shortfall(days, w) <= 1.01 * TOLERANCE


def test_each_seeds_comparator_is_certified_for_its_own_days_in_any_blocks(monkeypatch):
    monkeypatch.setattr(portfolio, "_BLOCK_VALUES", 170)
    game, samples = started("portfolio")
    for days, w in zip(np.transpose(samples, (2, 0, 1)), game.comparator(None), strict=True):
        assert shortfall(days, w) <= 1.01 * TOLERANCE


@pytest.mark.parametrize(("tail", "volatility", "drift"), [(3, 0.02, 2e-4), (0.7, 0.3, 0.1)])
def test_the_markets_gap_is_that_of_a_double_integral(tail, volatility, drift):
    params = {"dim": 2, "tail": tail, "volatility": volatility, "drift": drift}
    game, _ = started("portfolio", 1, range(8), **params)
    edges = np.sinh(np.linspace(-3, 3, 601)) / np.sinh(3)
    chances = np.diff([0, *stats.t(tail, scale=volatility).cdf(edges), 1])
    factors = np.exp([-1, *(edges[1:] + edges[:-1]) / 2, 1])

    def loss(a):
        growth = np.add.outer(a * factors * math.exp(drift), (1 - a) * factors / math.exp(drift))
        return -chances @ np.log(growth) @ chances

    least = optimize.minimize_scalar(loss, bounds=(0, 1), options={"xatol": 1e-3}).fun
    gaps = game.expected_gap(np.tile([0.9, 0.1], (8, 1)))
    assert [gaps.min(), gaps.max()] == pytest.approx([loss(0.9) - least, loss(0.1) - least], 2e-3)


def test_the_asset_with_the_least_gap_is_the_one_that_grows_most():
    game, samples = started("portfolio", dim=5, drift=0.2)
    gaps = [game.expected_gap(np.tile(corner, (4, 1))) for corner in np.eye(5)]
    np.testing.assert_array_equal(np.argsort(gaps, 0), np.argsort(-np.log(samples).sum(0), 0))


def test_the_markets_log_returns_are_students():
    logs = np.log(started("portfolio", 1000, drift=0)[1])
    assert stats.kstest(logs.ravel(), stats.t(3, scale=0.02).cdf).pvalue > 1e-3


def spoiled(table, value):
    table = table.copy()
    table[4, 1] = value
    return table


@pytest.mark.parametrize(
    ("table", "form", "prices", "message"),
    [
        (40 * PRICES, "{}", None, "column `a` looks like prices.*`prices: true`"),
        (40 * PRICES[:2], "{}", None, "looks like prices"),
        (1.6 * PRICES[:5], "{}", None, "looks like prices"),
        (0.1 * PRICES, "{}", None, "looks like prices"),
        (PRICES, "{}", None, "looks like prices"),
        (RELATIVES * [1, 1, 1e6], "{}", None, "column `c` looks like prices"),
        (100 * (RELATIVES - 1), "{:.2f}", None, "percentage returns"),
        (100 * (RELATIVES - 1), "{:.2f}", True, "percentage returns"),
        (RELATIVES - 1, "{}", None, "returns"),
        (RELATIVES, "{:.2f}%", None, "percentage returns"),
        (RELATIVES, "{}", True, "look like price relatives"),
        (spoiled(RELATIVES, 0), "{}", None, "line 6, column `b`: 0 is not positive, and"),
        (spoiled(PRICES, -3), "{}", True, "line 6, column `b`: -3 is not positive, and"),
        (PRICES[:1], "{}", True, "at least two rows"),
    ],
)
def test_a_table_of_something_else_gets_its_cause(tmp_path, table, form, prices, message):
    with pytest.raises(ValueError, match=f"table.csv: .*{message}"):
        ENVIRONMENTS["portfolio"](path=write(tmp_path, table, form), prices=prices)


def test_odd_relatives_are_taken_at_the_users_word():
    assert ENVIRONMENTS["portfolio"](path=PRICES, prices=False).natural_horizon == 61


@pytest.mark.parametrize(
    ("name", "params", "message"),
    [
        ("experts", {"path": RELATIVES, "gap": 0.3}, "`gap` has no effect with `path`"),
        ("experts", {"columns": ["a"]}, "`columns` describes a file"),
        ("experts", {"dim": 1, "switches": 1}, "at least 2"),
        ("portfolio", {"path": RELATIVES, "tail": 2}, "`tail` has no effect with `path`"),
        ("portfolio", {"prices": True}, "`prices` describes a file"),
    ],
)
def test_a_parameter_that_would_be_ignored_is_refused(name, params, message):
    with pytest.raises(ValueError, match=message):
        ENVIRONMENTS[name](horizon=10, **params)

"""Each noise model's law, mean and σ, against SciPy's distributions."""

import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

import olbench
from problems.helpers import NOISE_MODELS, case_id, lengths, noise_model

# The law of a number whose size is the noise's length, at scale 1 in three dimensions.
SYMMETRIC = [
    ("bounded", {}, stats.uniform()),
    ("gaussian", {}, stats.chi(3, scale=3**-0.5)),
    ("laplace", {}, stats.laplace()),
    ("student-t", {}, stats.t(1.5)),
    ("student-t", {"tail": 1.0}, stats.cauchy()),
    ("student-t", {"tail": 5.0}, stats.t(5)),
    ("pareto", {}, stats.lomax(1.5)),
    ("pareto", {"tail": 0.5}, stats.lomax(0.5)),
    ("pareto", {"tail": 3.0}, stats.lomax(3)),
    ("stable", {"tail": 1.0}, stats.cauchy()),
    ("stable", {"tail": 2.0}, stats.norm(scale=2**0.5)),
]
SKEWED = [
    ("pareto", {"skew": True}, stats.lomax(1.5, loc=-2)),
    ("pareto", {"skew": True, "tail": 1.25}, stats.lomax(1.25, loc=-4)),
    ("pareto", {"skew": True, "tail": 4.0}, stats.lomax(4, loc=-1 / 3)),
    ("lognormal", {}, stats.lognorm(1, loc=-math.exp(0.5))),
    ("lognormal", {"spread": 2.0}, stats.lognorm(2, loc=-math.exp(2))),
]
AUDIBLE = [(name, {}) for name in NOISE_MODELS if name not in ("none", "spikes")] + [
    ("spikes", {"rate": 0.2}),
    ("pareto", {"skew": True}),
]


def laws(cases):
    ids = [f"{name}-{case_id(params)}" for name, params, _ in cases]
    return pytest.mark.parametrize(("name", "params", "law"), cases, ids=ids)


def sample(model, rounds=1000, runs=50):
    return model.draw(olbench.Draws(range(runs)), range(rounds))


def fits(values, cdf):
    return stats.kstest(np.ravel(values), cdf).pvalue > 1e-3


@laws(SYMMETRIC)
def test_the_length_has_its_law(name, params, law):
    sizes = lengths(sample(noise_model(name, **params)))
    assert fits(sizes, lambda x: law.cdf(x) - law.cdf(-x))
    far = law.isf(0.001 if law.cdf(0) else 0.002)  # on each side, if it has two
    assert stats.binomtest(int(np.sum(sizes > far)), sizes.size, 0.002).pvalue > 1e-3


@pytest.mark.parametrize("tail", [0.7, 1.5, 1.9])
def test_stable_has_its_characteristic_function(tail):
    values = sample(noise_model("stable", dim=1, tail=tail), runs=200)
    for t in (0.05, 0.3, 1.0, 2.0):
        assert np.mean(np.cos(t * values)) == pytest.approx(math.exp(-(t**tail)), abs=0.006)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["bounded", "gaussian", "laplace", "student-t", "pareto", "stable", "spikes"]
)
def test_symmetric_noise_has_a_uniform_direction_whatever_its_length(name):
    """This gives it mean zero, which no average of heavy-tailed draws could show."""
    noise = sample(noise_model(name, **({"rate": 0.5} if name == "spikes" else {})))
    sizes = lengths(noise).round(12)  # or rounding error would pick the longest spikes
    for chosen in (sizes > 0, sizes >= np.quantile(sizes, 0.95)):
        directions = noise[chosen] / sizes[chosen][:, None]
        assert all(fits(axis, stats.uniform(-1, 2).cdf) for axis in directions.T)


@laws(SKEWED)
def test_skewed_noise_has_a_centred_law_along_one_direction_per_seed(name, params, law):
    noise = sample(noise_model(name, **params))
    longest = noise[lengths(noise).argmax(axis=0), range(50)]
    direction = longest / lengths(longest)[:, None]
    amounts = np.sum(noise * direction, axis=2)
    np.testing.assert_allclose(noise, amounts[..., None] * direction, atol=1e-12)
    assert fits(amounts, law.cdf)
    assert law.mean() == pytest.approx(0, abs=1e-12)
    assert fits(direction[:, 0], stats.uniform(-1, 2).cdf)


@pytest.mark.slow
@laws([case for case in SYMMETRIC + SKEWED if case[1].get("tail", 2) > 1])
def test_sigma_is_the_moment_of_the_law(name, params, law):
    model = noise_model(name, **params)
    for p in (1.05, min(2, 1 + 0.8 * (model.tail - 1))):
        # E|X|^p = ∫ p·x^(p−1)·P(|X| > x) dx, over log x.
        def integrand(y, p=p):
            return p * math.exp(p * y) * (law.sf(math.exp(y)) + law.cdf(-math.exp(y)))

        kinks = [math.log(abs(end)) for end in law.support() if 0 < abs(end) < math.inf]
        points = [-3, 3, 10, 30, *kinks]
        moment = integrate.quad(integrand, -30, 300, points=points, limit=200, epsrel=1e-6)[0]
        assert model.sigma(p) == pytest.approx(moment ** (1 / p), rel=1e-5)


@pytest.mark.parametrize(("tail", "p"), [(1.5, 1.1), (1.5, 1.4), (1.9, 1.5)])
def test_stable_sigma_follows_from_its_characteristic_function(tail, p):
    # E|X|^p = c·∫ (1 − φ(t))/t^(p+1) dt, over log t.
    integral = mpmath.quad(
        lambda y: -mpmath.expm1(-mpmath.exp(tail * y)) * mpmath.exp(-p * y), [-400, -20, 0, 5, 30]
    )
    moment = 2 / math.pi * math.gamma(p + 1) * math.sin(math.pi * p / 2) * float(integral)
    assert noise_model("stable", tail=tail).sigma(p) == pytest.approx(moment ** (1 / p), rel=1e-6)


@pytest.mark.parametrize("tail", [1.001, 1.1, 1.5, 30.0, 1e6])
def test_skewed_pareto_has_a_closed_form_at_the_first_moment(tail):
    mean_deviation = 2 * (tail / (tail - 1)) ** (1 - tail) / (tail - 1)
    assert noise_model("pareto", tail=tail, skew=True).sigma(1.0) == pytest.approx(mean_deviation)


@pytest.mark.parametrize("spread", [1e-6, 1.0, 10.0])
def test_lognormal_has_a_closed_form_at_the_second_moment(spread):
    variance = math.expm1(spread**2) * math.exp(spread**2)
    assert noise_model("lognormal", spread=spread).sigma(2.0) == pytest.approx(variance**0.5)


def test_spikes_have_one_size_and_come_at_their_rate():
    model = noise_model("spikes", rate=0.01)
    sizes = lengths(sample(model))
    assert set(sizes.round(9).flat) == {0, 100}
    assert stats.binomtest(np.count_nonzero(sizes), sizes.size, 0.01).pvalue > 1e-3
    assert model.sigma(1.5) == pytest.approx((0.01 * 100**1.5) ** (1 / 1.5))


def test_none_is_zero():
    assert (sample(noise_model("none")), noise_model("none").sigma(2.0)) == (None, 0)


def test_switching_changes_law_at_its_fraction_of_the_horizon():
    model = noise_model("switching", horizon=400, at=0.25)
    sizes = lengths(sample(model, 400))
    assert fits(sizes[:100], stats.chi(3, scale=3**-0.5).cdf)
    assert fits(sizes[100:], stats.lomax(1.5).cdf)
    assert (model.tail, model.sigma(1.4)) == (1.5, noise_model("pareto").sigma(1.4))
    late = noise_model("switching", first=noise_model("none"), second=noise_model("bounded"))
    assert list(sample(late, 20).any(axis=(1, 2))) == [False] * 10 + [True] * 10


@pytest.mark.parametrize(
    ("name", "params", "tail"),
    [
        *((name, {}, 1.5) for name in ("student-t", "pareto", "stable")),
        *((name, {}, math.inf) for name in ("bounded", "gaussian", "laplace", "lognormal")),
        ("stable", {"tail": 2.0}, math.inf),
    ],
)
def test_the_tail_index_is_reported(name, params, tail):
    assert noise_model(name, **params).tail == tail


def test_skewed_noise_without_a_mean_is_refused():
    with pytest.raises(ValueError, match="cannot be centred"):
        noise_model("pareto", tail=1.0, skew=True)


@pytest.mark.parametrize(("name", "params"), AUDIBLE, ids=case_id)
def test_scale_multiplies_the_noise_and_its_sigma(name, params):
    plain, scaled = noise_model(name, **params), noise_model(name, scale=7.0, **params)
    np.testing.assert_allclose(sample(scaled, 20), 7 * sample(plain, 20))
    assert scaled.sigma(1.2) == pytest.approx(7 * plain.sigma(1.2))


@pytest.mark.parametrize(
    ("name", "params"), [c for c in AUDIBLE if c[0] not in ("gaussian", "switching")], ids=case_id
)
def test_the_length_does_not_depend_on_the_dimension(name, params):
    low, high = (lengths(sample(noise_model(name, dim, **params), 20)) for dim in (1, 100))
    np.testing.assert_allclose(low, high)


@pytest.mark.parametrize("dim", [1, 3])
@pytest.mark.parametrize(("name", "params"), AUDIBLE, ids=case_id)
def test_a_run_depends_on_neither_its_batch_nor_the_chunks(name, params, dim):
    model = noise_model(name, dim, horizon=60, **params)
    whole, draws = sample(model, 60, 37), olbench.Draws([36])
    chunks = [range(29), *(range(t, t + 1) for t in range(29, 50)), range(50, 60)]
    alone = np.concatenate([model.draw(draws, rounds) for rounds in chunks])
    np.testing.assert_array_equal(alone[:, 0], whole[:, 36])
    assert whole[0].T.flags.c_contiguous


class Ramp(olbench.NoiseModel):
    """A plugin's model that depends on the round, and draws from NumPy's generators."""

    def __init__(self, *, dim):
        self.dim = dim

    def sigma(self, p):
        return 2 * self.dim**0.5

    def draw(self, draws, rounds):
        signs = draws.sample("sign", lambda rng: np.sign(rng.normal(size=(len(rounds), 1))))
        return signs * np.minimum(rounds, 2)[:, None, None] * np.ones(self.dim)


def seen_noise(entry, dim=4, horizon=500, seeds=40, classes=None):
    """Return what a learner sees of a noise entry where the gradient is 0, and its σ and p."""
    seen, told = [], []

    class Listener(olbench.Learner):
        batched = True

        def __init__(self, shape, *, sigma, p):
            self.w, self.seen = np.zeros(shape), []
            if shape[0] == seeds:
                seen.append(self.seen)
                told.append((sigma, p))

        def predict(self):
            return self.w

        def update(self, gradient):
            self.seen.append(gradient.copy())

    environment = {"name": "absolute", "distance": 0, "dim": dim}
    suite = {"environments": [environment], "noise": [entry], "learners": ["listener"]}
    olbench.run(
        suite | {"horizon": horizon, "seeds": seeds},
        learners={"listener": Listener},
        noise_models=classes or {},
        jobs=1,
        progress=False,
    )
    return np.array(max(seen, key=len)), *told[-1]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "params"), [*AUDIBLE, ("pareto", {"tail": 4})], ids=case_id)
def test_independent_coordinates_have_their_outliers_apart_and_a_true_sigma(name, params):
    noise, sigma, p = seen_noise({"name": name, "independent": True, **params})
    sizes = np.abs(noise[250:]).reshape(-1, 4)
    large = sizes >= np.quantile(sizes, 0.9)
    together = np.mean(large[:, 0] & large[:, 3])
    assert together == pytest.approx(large.mean() ** 2, abs=0.005)
    assert sigma / 4 < np.mean(lengths(noise) ** p) ** (1 / p) <= 1.03 * sigma


@pytest.mark.slow
def test_an_independent_coordinate_is_the_one_dimensional_law_over_root_dim():
    noise, sigma, _ = seen_noise({"name": "student-t", "tail": 5, "independent": True})
    assert fits(2 * noise, stats.t(5).cdf)
    assert sigma == pytest.approx(stats.t(5).std())


@pytest.mark.slow
def test_independent_false_changes_no_draw():
    stated = seen_noise({"name": "pareto", "independent": False}, horizon=20)
    np.testing.assert_array_equal(stated[0], seen_noise("pareto", horizon=20)[0])


@pytest.mark.slow
def test_independent_reaches_nested_entries_and_plugins():
    entry = {"name": "switching", "first": "ramp", "second": {"name": "ramp", "independent": True}}
    noise, sigma, _ = seen_noise(entry, horizon=20, classes={"ramp": Ramp})
    assert (noise[2:10] == noise[2:10, :, :1]).all() and sigma == 4
    assert (np.abs(noise[10:]) == 1).all() and np.mean(noise[10:, :, 0] == noise[10:, :, 1]) < 0.6


@pytest.mark.slow
def test_an_independent_run_does_not_depend_on_its_batch():
    entry = {"name": "pareto", "skew": True, "independent": True}
    few, many = (seen_noise(entry, horizon=20, seeds=seeds)[0] for seeds in (7, 40))
    np.testing.assert_array_equal(few, many[:, :7])

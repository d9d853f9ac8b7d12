"""The baselines' proven bounds, as checks on a finished game, and opponents to play it."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from baselines.helpers import CLASSES, plays_on


@dataclass
class Game:
    """`g[t]` is the gradient as the bound measures it, and `w[t]` the play that met it."""

    g: np.ndarray
    w: np.ndarray

    @property
    def rounds(self):
        return len(self.g)

    @property
    def squares(self):
        return np.sum(self.g**2)

    @property
    def theta(self):
        return -self.g.sum(axis=0)

    def stated_bound(self, name, u, lipschitz, **params):
        """Return the bound that a learner states, for this game's exact gradients."""
        facts = {"horizon": self.rounds, "lipschitz": lipschitz, "sigma": 0}
        return CLASSES[name].olbench_bound(comparator_norm=length(u), **facts, **params)

    def comparators(self, radius=None):
        """The origin, points along θ and against it at many scales, and some of the plays."""
        along = self.theta / (length(self.theta) or 1)
        scales = [0, -1, *np.logspace(-3, 6, 19), 1e12, 1e24]
        points = [*np.outer(scales, along), self.w[-1], self.w.mean(axis=0)]
        return [shortened(u, radius) if radius else u for u in points]

    def assert_regret_at_most(self, u, bound):
        """`u` is one point, or one for each round."""
        rounding = 1e-12 * (np.sum(length(self.g) * (length(self.w) + length(u))) + abs(bound))
        assert np.sum(self.g * (self.w - u)) <= bound + rounding

    def assert_wealth_at_least(self, epsilon, bound):
        self.assert_regret_at_most(np.zeros(self.g.shape[1]), epsilon * (1 + 1e-12) - bound)


def length(vectors):
    return np.linalg.norm(vectors, axis=-1)


def shortened(vectors, most):
    return vectors * (most / np.maximum(length(vectors), most))[..., None]


def check_descent(g, w, eta, schedule, radius=None):
    game = Game(g, w)
    for u in game.comparators(radius):
        if schedule == "constant":
            typical = math.sqrt(game.squares / game.rounds)  # the proof needs no more of G
            bound = game.stated_bound("ogd", u, typical, eta=eta, schedule=schedule, radius=radius)
        else:
            steps = eta / np.sqrt(np.arange(1, game.rounds + 1))
            bound = length(w - u).max() ** 2 / (2 * steps[-1]) + steps @ length(g) ** 2 / 2
        game.assert_regret_at_most(u, bound)


def check_clipped_ogd(g, w, eta, schedule, threshold):
    check_descent(shortened(g, threshold), w, eta, schedule)


def check_normalized_ogd(g, w, eta, schedule):
    check_descent(g / np.where(length(g) > 0, length(g), 1)[:, None], w, eta, schedule)


def check_adagrad(g, w, eta):
    game = Game(g, w)
    for u in game.comparators():
        farthest = np.abs(w - u).max(axis=0)
        game.assert_regret_at_most(u, (farthest**2 / (2 * eta) + eta) @ length(g.T))
        # A learner that runs off loosens that bound as it goes. The proof's step before is sharper.
        growth = np.diff(np.sqrt(np.cumsum(g**2, axis=0)), axis=0, prepend=0)
        game.assert_regret_at_most(u, np.sum(((w - u) ** 2 / (2 * eta) + eta) * growth))


def check_adagrad_norm(g, w, eta, radius=None):
    game = Game(g, w)
    for u in game.comparators(radius):
        farthest = length(w - u).max()
        game.assert_regret_at_most(u, (farthest**2 / (2 * eta) + eta) * math.sqrt(game.squares))
        growth = np.diff(np.sqrt(np.cumsum(length(g) ** 2)), prepend=0)
        game.assert_regret_at_most(u, (length(w - u) ** 2 / (2 * eta) + eta) @ growth)


def check_kt(g, w, epsilon, lipschitz):
    game = Game(shortened(g / lipschitz, 1), w)
    for u in game.comparators():
        game.assert_regret_at_most(u, game.stated_bound("kt", u, 1, epsilon=epsilon))


def check_without_a_bound(name, g, w, **params):
    game = Game(g, w)
    for u in game.comparators():
        game.assert_regret_at_most(u, game.stated_bound(name, u, length(g).max(), **params))


def check_leashed(g, w, epsilon, leash, alpha):
    """Corollary 5, with q = 0. As printed, its direction's regret lacks the factor |u|."""
    game, h = Game(g, w), length(g).max()
    if h == 0:
        return
    v, longest = game.squares, np.maximum.accumulate(length(g))
    reach = np.max(np.cumsum(length(g)) / np.where(longest > 0, longest, 1))
    for u in game.comparators():
        size = length(u)
        log = math.log(size / epsilon + 1e-300) + alpha / (4 * h * h)
        linear = 8 * h * (log + math.log(16 * h) + 4.5 * math.log1p(v / alpha) - 1)
        root = 2 * math.sqrt(v * np.logaddexp(0, 2 * log + math.log(4) + 10 * math.log(v)))
        held = h * (leash * math.sqrt(reach) + 2 * size + size**3 / leash**2)
        bound = 2 * epsilon + 2 * size * max(linear, root) + held + size * math.sqrt(8 * v)
        game.assert_regret_at_most(u, bound)


def check_ons_betting(g, w, epsilon, lipschitz):
    game = Game(shortened(g / lipschitz, 1), w)
    c, s, r = 2 / (2 - math.log(3)), game.squares, length(game.theta)
    if g.shape[1] > 1:
        r = max(0, r - 2 * math.sqrt(2 * s))
    growth = r * r / (4 * (s + r)) if r else 0
    game.assert_wealth_at_least(
        epsilon, epsilon * math.exp(growth - 1 / (8 * c)) / (1 + 4 * s) ** (c / 2)
    )


def check_freegrad(g, w, epsilon, lipschitz):
    game = Game(shortened(g / lipschitz, 1), w)
    v, r = 1 + game.squares, length(game.theta)
    game.assert_wealth_at_least(epsilon, epsilon * math.exp(r * r / (2 * (v + r))) / math.sqrt(v))


def check_pfmd(g, w, epsilon, lipschitz):
    game = Game(shortened(g / lipschitz, 1), w)
    v = 4 + game.squares
    for u in game.comparators():
        log = math.log1p(length(u) * math.sqrt(v) * math.log(v) ** 2 / epsilon)
        game.assert_regret_at_most(u, 4 * epsilon + 6 * length(u) * max(math.sqrt(v * log), log))


def check_ader(g, w, radius, lipschitz, horizon):
    """Against the best comparator that moves only between blocks of rounds, for many blocks."""
    game, d = Game(shortened(g / lipschitz, 1), w), 2 * radius
    for block in (1, 2, 5, 20, 50, 100, horizon):
        starts = np.arange(0, game.rounds, block)
        best = shortened(-1e9 * radius * np.add.reduceat(game.g, starts), radius)
        path = length(np.diff(best, axis=0)).sum()
        k = math.floor(math.log2(1 + 4 * path / (7 * d)) / 2) + 1
        experts = 0.75 * math.sqrt(2 * horizon * (7 * d * d + 4 * d * path))
        mixing = d * math.sqrt(horizon / 2) * (1 + 2 * math.log(k + 1))
        game.assert_regret_at_most(best[np.arange(game.rounds) // block], experts + mixing)


def check_clipped_adagrad(g, w, eta, threshold):
    check_adagrad_norm(shortened(g, threshold), w, eta)


def check_metagrad(g, w, radius, prior):
    """The first bound of Theorem 13, for each coordinate, with the 2B² of Theorem 7."""
    sigma, grid = prior * radius, 2 * math.log(math.ceil(2 * math.log2(len(g))) or 1) + 0.5
    for g_i, w_i in zip(g.T, w.T, strict=True):
        b = 2 * radius * np.abs(g_i).max()
        for u in np.linspace(-radius, radius, 9) if b else ():
            z = u * u / (2 * sigma**2) + math.log1p(sigma**2 * (g_i @ g_i) / (2 * b * b)) + grid
            regrets = (w_i - u) * g_i
            assert regrets.sum() <= 2.5 * math.sqrt(regrets @ regrets * z) + 5 * b * z + 2 * b


ROUNDS = 400
BETTING = [{"epsilon": 1.0, "lipschitz": 1.0}, {"epsilon": 0.01, "lipschitz": 2.5}]
STEPS = [{"eta": 0.1, "schedule": "constant"}, {"eta": 2.0, "schedule": "sqrt"}]
LEASHES = [{"epsilon": 1.0, "leash": 1.0}, {"epsilon": 30.0, "leash": 100.0}]
BOUNDS = {
    "ogd": (check_descent, STEPS + [each | {"radius": 0.5} for each in STEPS]),
    "clipped-ogd": (check_clipped_ogd, [each | {"threshold": 0.3} for each in STEPS]),
    "normalized-ogd": (check_normalized_ogd, STEPS),
    "adagrad": (check_adagrad, [{"eta": 0.1}, {"eta": 3.0}]),
    "adagrad-norm": (check_adagrad_norm, [{"eta": 0.1}, {"eta": 3.0, "radius": 0.5}]),
    "clipped-adagrad": (check_clipped_adagrad, [{"eta": 0.1, "threshold": 0.3}]),
    "metagrad": (check_metagrad, [{"radius": 1.5, "prior": 1.0}, {"radius": 0.2, "prior": 1 / 3}]),
    "kt": (check_kt, BETTING),
    "ons-betting": (check_ons_betting, BETTING),
    "freegrad": (check_freegrad, BETTING),
    "pfmd": (check_pfmd, BETTING),
    "freerange": (partial(check_without_a_bound, "freerange"), LEASHES),
    "erfi-potential": (partial(check_without_a_bound, "erfi-potential"), LEASHES),
    "leashed": (check_leashed, [each | {"alpha": 1.0} for each in LEASHES]),
    "ader": (check_ader, [{"radius": 1.5, "lipschitz": 1.0, "horizon": ROUNDS}]),
}


def toward(w, target):
    """The unit gradient that costs the play most, against a comparator at `target`."""
    gap = w - target
    return gap / length(gap) if length(gap) else np.eye(len(w))[0]


# Each gives round t's gradient after it has seen the play.
ADVERSARIES = {
    "constant": lambda t, w: -np.eye(len(w))[0],
    "faint": lambda t, w: np.full(len(w), -0.03),
    "alternating": lambda t, w: (-1) ** t * np.eye(len(w))[0],
    "opposing": lambda t, w: toward(w, 0),
    "guarding a point": lambda t, w: toward(w, 3.0),
    "boom and bust": lambda t, w: -np.eye(len(w))[0] if t < 40 else toward(w, 0),
    "switching": lambda t, w: (-1) ** (t // 100) * np.eye(len(w))[-1],
    "spikes": lambda t, w: 50 * toward(w, 0) if t % 25 == 24 else np.full(len(w), -0.4),
}


def check_sequence(name, cls, gradients):
    """Check a class against the bound of the learner `name`, on fixed gradients."""
    check, settings = BOUNDS[name]
    for params in settings:
        plays = plays_on(cls((1, gradients.shape[1]), **params), gradients[:, None])
        check(gradients, plays[:-1, 0], **params)


def check_adversary(name, cls, adversary, dim):
    """The same against an adversary, at the end of the game and at some rounds on the way."""
    check, settings = BOUNDS[name]
    for params in settings:
        learner = cls((1, dim), **params)
        g, w = np.zeros((2, ROUNDS, dim))
        for t in range(ROUNDS):
            w[t] = learner.predict()[0]
            g[t] = adversary(t, w[t])
            learner.update(g[t : t + 1].copy())
        for end in (1, 2, 10, 41, 100, ROUNDS):
            check(g[:end], w[:end], **params)

"""The constraint reduction keeps a baseline in the ball, with its bound."""

import pytest
from hypothesis import given, settings

import olbench
from baselines.bounds import Game, length
from baselines.helpers import CLASSES, gradient_sequences, plays_on
from olbench.domains import Ball

RADIUS = 0.3


def recording(name, log):
    class Recorded(CLASSES[name]):
        def update(self, gradient):
            log.append((self.predict()[0].copy(), gradient[0].copy()))
            super().update(gradient)

    return Recorded


@pytest.mark.slow
@pytest.mark.parametrize("name", ["kt", "freegrad", "adagrad"])
@settings(max_examples=30)
@given(gradients=gradient_sequences())
def test_the_inner_learner_gets_a_shorter_gradient_and_no_less_regret(name, gradients):
    log = []
    learner = olbench.make_learner(recording(name, log), dim=gradients.shape[1], radius=RADIUS)
    plays = plays_on(learner, gradients)[:-1]
    assert (length(plays) <= RADIUS * (1 + 1e-15)).all()
    for g, w, (v, sent) in zip(gradients, plays, log, strict=True):
        rounding = 1e-12 * length(g)
        assert length(sent) <= length(g) + rounding
        # ⟨g, w − u⟩ ≤ ⟨sent, v − u⟩, at the worst u in the ball
        assert g @ w + RADIUS * length(sent - g) <= sent @ v + rounding * (1 + length(v))


@pytest.mark.slow
@settings(max_examples=30)
@given(gradients=gradient_sequences())
def test_the_bound_of_kt_carries_over(gradients):
    lipschitz = max(length(gradients).max(), 1.0)
    learner = olbench.make_learner("kt", dim=gradients.shape[1], radius=RADIUS, lipschitz=lipschitz)
    game = Game(gradients / lipschitz, plays_on(learner, gradients)[:-1])
    for u in game.comparators(RADIUS):
        game.assert_regret_at_most(u, game.stated_bound("kt", u, 1, domain=Ball(RADIUS)))

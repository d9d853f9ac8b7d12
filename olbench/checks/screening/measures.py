"""Screens a measure, on made-up rounds that depend on the seed alone."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from olbench.checks.screening.generators import Visit
from olbench.checks.screening.problems import Problem, Rounds, chunks_of
from olbench.checks.screening.recordings import (
    EXACT,
    Recording,
    by_quantity,
    require_same,
    snapshot,
)
from olbench.checks.screening.subject import SEEDS, Check
from olbench.interface.draws import Draws

_ASKS = "calling value() changed its later figures; move every change of state into observe()"


@dataclass(frozen=True)
class MeasureSubject(Problem):
    """Its `facts` are `dim`, and all of its constructor's keywords."""

    source = "the keyword `rng`"
    first_check, gives = "same figures", "figures"
    long_game = 0

    def own_checks(self, usual: Recording, rounds: int) -> Iterator[Check]:
        def asked_twice() -> None:
            played = self.play(SEEDS, chunks_of(rounds), times=2)
            require_same(usual, by_quantity(played), EXACT, _ASKS)

        yield "value changes nothing", asked_twice

    def play(
        self, seeds: Sequence[int], chunks: list[range], visit: Visit = id, times: int = 1
    ) -> Rounds:
        component, draws = self.entry.component, Draws(seeds, scope="measure")
        keywords, dim = copy.deepcopy(self.facts["keywords"]), self.facts["dim"]
        keywords |= {"rng": draws.generators("rng")} if "rng" in component.facts else {}
        visit(measure := component.cls((len(seeds), dim), **keywords))
        for _ in range(chunks[-1].stop):
            shown = {
                name: draws.normal(name, 1, dim)[0] for name in ("play", "gradient", "features")
            }
            shown |= {
                name: draws.uniform(name, 1)[0] for name in ("loss", "comparator_loss", "gap")
            }
            shown["target"] = np.sign(draws.uniform("target", 1)[0] - 0.5)
            shown["scores"] = draws.normal("scores", 1, 1)[0]
            measure.observe(**{name: shown[name] for name in component.observes})
            figures = [measure.value() for _ in range(times)][-1]
            if np.shape(figures) != (len(seeds),):
                raise ValueError(f"value() must return shape (runs,), not {np.shape(figures)}")
            yield [np.nan_to_num(snapshot(figures, len(seeds)))]

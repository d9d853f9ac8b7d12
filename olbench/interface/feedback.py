"""The kinds of feedback that a learner may ask for, by name."""

from typing import NamedTuple

from olbench.types import Shape


class Feedback(NamedTuple):
    methods: tuple[str, ...]
    """The learner's methods that may take it."""
    is_vector: bool
    is_offered: bool = True
    """True if it comes from the environment's method of its name, and not from the engine."""

    def shape(self, of_play: Shape) -> Shape:
        return of_play if self.is_vector else of_play[:-1]


FEEDBACK = {
    "gradient": Feedback(("update",), is_vector=True, is_offered=False),
    "loss": Feedback(("update",), is_vector=False, is_offered=False),
    "features": Feedback(("predict", "update"), is_vector=True),
    "target": Feedback(("update",), is_vector=False),
    "hint": Feedback(("predict",), is_vector=True),
}
OFFERED = [name for name, kind in FEEDBACK.items() if kind.is_offered]
KEYWORDS = {
    method: [name for name, kind in FEEDBACK.items() if method in kind.methods]
    for method in ("predict", "update")
}

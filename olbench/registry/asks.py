"""What a learner asks to see, as read from the signatures of `predict` and `update`."""

import inspect
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from olbench.interface.feedback import FEEDBACK, KEYWORDS
from olbench.interface.measure import OBSERVED
from olbench.text.spelling import nearest, suggest

_POSITIONAL = inspect.Parameter.VAR_POSITIONAL


@dataclass(frozen=True)
class Asks:
    """For each method, the keywords that it takes, and whether it needs them."""

    predict: dict[str, bool]
    update: dict[str, bool]
    gradient_first: bool = True
    """True if `update` takes its gradient by position."""
    fault: str | None = None
    """Why no cell could call these methods, if none could."""

    @classmethod
    def of(cls, learner: Any) -> "Asks":
        before, after = _parameters(learner, "predict"), _parameters(learner, "update")
        first = not after or after[0].kind <= _POSITIONAL
        gradient = {"gradient": not after or after[0].default is after[0].empty} if first else {}
        after = after[1:] if first else after
        fault = _fault(learner, "predict", before) or _fault(learner, "update", after)
        if first and any(each.name == "gradient" and _is_needed(each) for each in after):
            fault = "takes two gradients in `update`: its first argument is one, whatever its name"
        return cls(_wanted("predict", before), _wanted("update", after) | gradient, first, fault)

    @property
    def names(self) -> list[str]:
        """All that it can use."""
        return [name for name in FEEDBACK if name in self.predict or name in self.update]

    @property
    def required(self) -> list[str]:
        """What it cannot play without."""
        return [name for name in FEEDBACK if self.predict.get(name) or self.update.get(name)]

    def granted(self, offered: Collection[str]) -> "Asks":
        """Return the part of it that a cell offers."""
        predict, update = (
            {name: needed for name, needed in wanted.items() if name in offered}
            for wanted in (self.predict, self.update)
        )
        return Asks(predict, update, self.gradient_first and "gradient" in update)


def observed_by(measure: Any) -> dict[str, bool]:
    """Return what a measure's `observe` takes, and whether it needs each. Raises `ValueError`."""
    declared = _parameters(measure, "observe")
    for each in filter(_is_needed, declared):
        if each.name not in OBSERVED or each.kind is each.POSITIONAL_ONLY:
            hint = suggest(each.name, OBSERVED, "names that it may take by keyword")
            raise ValueError(
                f"asks for `{each.name}` in `observe`, which olbench cannot give; {hint}"
            )
    return {each.name: _is_needed(each) for each in declared if each.name in OBSERVED}


def _parameters(learner: Any, method: str) -> list[inspect.Parameter]:
    """Return a method's parameters, without `self`."""
    try:
        called = getattr(learner, method)
        signature = inspect.signature(called, follow_wrapped=not _names_its_arguments(called))
        declared = list(signature.parameters.values())
    except (TypeError, ValueError):  # compiled code may have no signature
        return []
    bound = isinstance(inspect.getattr_static(learner, method, None), staticmethod | classmethod)
    return declared if bound or not declared or declared[0].kind == _POSITIONAL else declared[1:]


def _names_its_arguments(decorated: Any) -> bool:
    """False for a decorator that passes on whatever it is given."""
    try:
        declared = inspect.signature(decorated, follow_wrapped=False).parameters.values()
    except ValueError:
        return False
    return not any(each.kind in (_POSITIONAL, each.VAR_KEYWORD) for each in declared)


def _is_needed(parameter: inspect.Parameter) -> bool:
    variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    return parameter.default is parameter.empty and not variadic


def _wanted(method: str, parameters: list[inspect.Parameter]) -> dict[str, bool]:
    """`update(self, g, target=0.5)` holds a constant of the learner's own, and asks for nothing."""
    return {
        each.name: _is_needed(each)
        for each in parameters
        if each.name in KEYWORDS[method]
        and (
            each.kind is each.KEYWORD_ONLY
            or (
                each.kind is each.POSITIONAL_OR_KEYWORD
                and (_is_needed(each) or each.default is None)
            )
        )
    }


def _fault(learner: Any, method: str, parameters: list[inspect.Parameter]) -> str | None:
    if hasattr(getattr(learner, method, None), "__wrapped__"):  # a decorator may supply the rest
        return None
    for each in parameters:
        if _is_needed(each) and each.name not in _wanted(method, [each]):
            meant = nearest(each.name, set(KEYWORDS[method]) - {each.name})
            menu = "; ".join(
                f"`{name}` may ask for {', '.join(keywords)}" for name, keywords in KEYWORDS.items()
            )
            hint = f"did you mean `{meant}`? " if meant else ""
            return f"asks for `{each.name}` in `{method}`, which olbench cannot give; {hint}{menu}"
    return None

"""A registered class, and what its constructor asks for."""

import inspect
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal

from annotated_types import Ge

from olbench.domains import Domain
from olbench.interface.environment import Environment
from olbench.interface.measure import Measure
from olbench.interface.noise import NoiseModel
from olbench.measures.description import Description
from olbench.registry.asks import Asks, observed_by
from olbench.registry.libraries import own_packages
from olbench.text.spelling import find_name, quote, suggest
from olbench.text.value_types import ValueType, type_of_annotation, type_of_default
from olbench.text.values import convert
from olbench.types import Count, Moment, NonNegative, Positive

Kind = Literal["learner", "environment", "noise", "measure"]
NOUNS: dict[Kind, str] = {
    "learner": "learner",
    "environment": "environment",
    "noise": "noise model",
    "measure": "measure",
}
BASES: dict[Kind, type] = {"environment": Environment, "noise": NoiseModel, "measure": Measure}
"""A learner needs no base class."""
REQUIRED: Any = inspect.Parameter.empty

FACT_TYPES = {
    "horizon": type_of_annotation(Count),
    "lipschitz": type_of_annotation(NonNegative),
    "sigma": type_of_annotation(NonNegative),
    "p": type_of_annotation(Moment),
    "radius": type_of_annotation(Positive),
}
RULE_TYPES = {
    "feedback": type_of_annotation(Literal["full", "bandit"]),
    "delay": type_of_annotation(Annotated[int, Ge(0)]),
    "independent": type_of_annotation(bool),
}
"""The keys of an environment's or noise model's entry that change what learners see of it."""
FILLED_BY_HOST: dict[Kind, tuple[str, ...]] = {
    "learner": (*FACT_TYPES, "domain", "delay", "rng"),
    "environment": ("horizon",),
    "noise": ("dim", "horizon"),
    "measure": (*FACT_TYPES, "domain", "delay", "rng"),
}
# Keys that any entry of a kind may set. The host acts on them if the class does not take them.
HOST_KEYS: dict[Kind, dict[str, ValueType]] = {
    "learner": {key: type_of_annotation(Positive | None) for key in ("radius", "box", "clip_at")},
    "environment": {key: FACT_TYPES[key] for key in ("lipschitz", "sigma", "p")}
    | {key: RULE_TYPES[key] for key in ("feedback", "delay")},
    "noise": {key: FACT_TYPES[key] for key in ("sigma", "p")}
    | {"independent": RULE_TYPES["independent"]},
    "measure": {},
}


@dataclass(frozen=True)
class Parameter:
    """One keyword of a constructor."""

    name: str
    type: ValueType
    default: Any = REQUIRED
    inherited: bool = False
    """True if it is a base class's, reached through `**keywords`, so its default may differ."""

    @property
    def is_declared(self) -> bool:
        """True if its signature leaves no doubt that it wants a domain."""
        return self.type.is_domain or self.default is REQUIRED

    @property
    def is_own(self) -> bool:
        """True for a `domain` or `delay` whose type or default shows it to be no fact."""
        if self.name == "domain":
            untyped = self.type.kind == "any" and (self.default is REQUIRED or self.default is None)
            return not (self.type.is_domain or untyped)
        if self.name == "delay":
            is_count = self.type.kind in ("any", "int", "float", "number")
            return not is_count or (self.default is not REQUIRED and bool(self.default))
        return False


@dataclass(frozen=True)
class Component:
    """A learner, environment, noise model or measure under its registered name."""

    kind: Kind
    name: str
    cls: Any
    package: str
    """The distribution or file that it came from."""
    plugin: str | None = None
    """The module that registered it, unless it was given from Python."""

    @property
    def built_in(self) -> bool:
        return self.plugin in own_packages()

    @property
    def summary(self) -> str:
        """The first line of the class's own docstring."""
        return (self.cls.__dict__.get("__doc__") or "").strip().split("\n")[0]

    @property
    def batched(self) -> bool:
        return bool(getattr(self.cls, "batched", False))

    @property
    def takes_shape(self) -> bool:
        return self.kind in ("learner", "measure")

    @cached_property
    def keywords(self) -> dict[str, Parameter]:
        """Every keyword of the constructor, apart from `shape`."""
        return _keywords(self.cls, skip_shape=self.takes_shape)[0]

    @cached_property
    def takes_any_keyword(self) -> bool:
        return _keywords(self.cls, skip_shape=self.takes_shape)[1]

    @cached_property
    def facts(self) -> list[str]:
        """The keywords that the host fills."""
        named = [name for name in FILLED_BY_HOST[self.kind] if name in self.keywords]
        return [name for name in named if not self.keywords[name].is_own]

    @cached_property
    def asks(self) -> Asks:
        """The feedback that a learner's methods take."""
        return Asks.of(self.cls)

    @cached_property
    def observes(self) -> dict[str, bool]:
        """What a measure's `observe` takes, and whether it needs each."""
        return observed_by(self.cls)

    @property
    def parameters(self) -> dict[str, Parameter]:
        """The keywords that only a suite fills."""
        return {name: each for name, each in self.keywords.items() if name not in self.facts}

    @cached_property
    def settable(self) -> dict[str, ValueType]:
        """The type of every key that an entry may set."""
        own = {name: each.type for name, each in self.parameters.items()}
        if self.takes_shape:
            for name in self.facts:
                declared = self.keywords[name].type
                if name in FACT_TYPES:
                    unbounded = declared.bounds == ValueType().bounds
                    fact = replace(FACT_TYPES[name], optional=declared.optional)
                    own[name] = fact if unbounded else declared
                elif name != "rng" and not declared.is_domain:  # set, it is the learner's own
                    own[name] = declared
        return own | {key: HOST_KEYS[self.kind][key] for key in self.host_keys}

    @cached_property
    def host_keys(self) -> list[str]:
        """The keys of an entry that the host acts on, and the class never sees."""
        own = {*self.keywords, *(RULE_TYPES if self.takes_any_keyword else ())}
        if self.takes_any_keyword or find_name("box", self.keywords):
            own.add("box")
        return [key for key in HOST_KEYS[self.kind] if key not in own]

    def box(self, params: Mapping[str, Any]) -> float | None:
        """Return the entry's `box`, unless that is a parameter of the learner's own.

        A learner that takes any keyword can tell, by `olbench_takes`, that it has no use for one.
        """
        if "box" not in params or "box" in self.keywords:
            return None
        takes = getattr(self.cls, "olbench_takes", None)
        if "box" not in self.host_keys and (takes is None or takes("box", params)):
            return None
        try:
            box: float | None = convert(params["box"], HOST_KEYS["learner"]["box"])
        except ValueError as error:
            raise ValueError(f"`box` {error}") from None
        return box

    def find_key(self, typed: str, other_keys: Sequence[str] = ()) -> tuple[str, ValueType]:
        """Return a key's true spelling and its type, or raise `ValueError`."""
        if name := find_name(typed, self.settable):
            return name, self.settable[name]
        if name := find_name(typed, self.facts):
            raise ValueError(
                f"`{name}` cannot be set in an entry: olbench gives it to `{self.name}`"
            )
        if self.takes_any_keyword and typed.replace("-", "_").isidentifier():
            return typed.replace("-", "_"), ValueType()
        hint = suggest(typed, [*self.settable, *other_keys], "keys that it takes")
        raise ValueError(f"`{self.name}` has no parameter {quote(typed)}; {hint}")

    def validate(self, params: Mapping[str, Any]) -> None:
        """Raise `ValueError` if a parameter is missing, or the class itself objects."""
        for name, each in self.parameters.items():
            if each.default is REQUIRED and name not in params:
                raise ValueError(f"`{self.name}` needs the parameter `{name}`")
        if self.kind == "learner":
            if self.asks.fault:
                raise ValueError(f"`{self.name}` {self.asks.fault}")
            self._consult("olbench_validate", params)

    def notices(self, params: Mapping[str, Any]) -> list[str]:
        """Return what a learner's class wants its user to know about these parameters."""
        return [str(line) for line in self._consult("olbench_notices", params) or ()]

    def libraries(self, params: Mapping[str, Any]) -> list[str]:
        """Return the top-level modules that an adapter runs with these parameters."""
        return list(self._consult("olbench_libraries", params) or ())

    @property
    def domain_kinds(self) -> list[type[Domain]]:
        """The kinds of domain that a learner needs, or that an environment's class has."""
        if self.kind == "environment":
            return [type(self.cls.domain)] if isinstance(self.cls.domain, Domain) else []
        if "domain" not in self.facts:
            return []
        declared = self.keywords["domain"].type
        kinds: list[Any] = [
            each.container for each in (declared, *declared.members) if each.kind == "domain"
        ]
        return [] if Domain in kinds else kinds

    def _consult(self, method: str, params: Mapping[str, Any]) -> Any:
        if not hasattr(self.cls, method):
            return None
        try:
            own = {key: value for key, value in params.items() if key not in self.host_keys}
            if self.box(params):
                own.pop("box", None)
            return getattr(self.cls, method)(**own)
        except ValueError:
            raise
        except Exception as error:
            raise ValueError(f"`{self.name}` raised {type(error).__name__}: {error}") from error

    def fault(self) -> str | None:
        """Say what keeps the class from serving as its kind, if anything does."""
        if not isinstance(self.cls, type):
            return f"is {quote(repr(self.cls))}, not a class; register the class itself"
        if (base := BASES.get(self.kind)) and not issubclass(self.cls, base):
            return f"must be a subclass of olbench.{base.__name__}"
        if self.kind == "measure":
            try:
                observed_by(self.cls)
                Description.of(self.cls, self.name)
            except ValueError as error:
                return str(error)
        lacking = sorted(getattr(self.cls, "__abstractmethods__", ()))
        if self.kind == "learner":
            lacking += [name for name in ("predict", "update") if not hasattr(self.cls, name)]
        return f"needs the method `{'` and `'.join(lacking)}`" if lacking else None


def _keywords(cls: Any, *, skip_shape: bool) -> tuple[dict[str, Parameter], bool]:
    """Read the constructor. Its `**keywords` stand for those of the base class that has some."""
    found: dict[str, Parameter] = {}
    open_ended = False
    for owner in cls.__mro__:
        constructor = vars(owner).get("__init__")
        if not inspect.isfunction(constructor):
            continue
        declared = list(inspect.signature(constructor).parameters.values())[1:]
        if skip_shape and declared and declared[0].kind <= inspect.Parameter.POSITIONAL_OR_KEYWORD:
            declared = declared[1:]
        named = [p for p in declared if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
        if open_ended and not named:
            continue
        for each in named:
            # The subclass may well supply a parameter that its base requires.
            expected = _type_of(each, constructor)
            is_fact = each.name in FACT_TYPES or expected.is_domain
            supplied = open_ended and each.default is REQUIRED and not is_fact
            parameter = Parameter(
                each.name, expected, None if supplied else each.default, open_ended
            )
            found.setdefault(each.name, parameter)
        open_ended = any(each.kind is each.VAR_KEYWORD for each in declared)
        if not open_ended:
            break
    return found, open_ended


def _type_of(parameter: inspect.Parameter, constructor: Any) -> ValueType:
    annotation = parameter.annotation
    if isinstance(annotation, str):
        module = sys.modules.get(constructor.__module__)
        scope = constructor.__globals__ | (vars(module) if module else {})
        try:
            annotation = eval(annotation, scope)
        except Exception:  # such as a name imported only for type checkers
            annotation = REQUIRED
    if annotation is REQUIRED:
        return type_of_default(parameter.default)
    declared = type_of_annotation(annotation)
    return replace(declared, optional=True) if parameter.default is None else declared

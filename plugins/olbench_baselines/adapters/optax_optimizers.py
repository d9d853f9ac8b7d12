"""Which optax optimizers there are, how each is built, and where it is not what its name says."""

import functools
import inspect
from collections.abc import Mapping
from typing import Any

from olbench_baselines.adapters.base import (
    SCALES_WITH_THE_PLAY,
    check_keywords,
    choose,
    import_extra,
    with_tuples,
)

_DEFAULT_LEARNING_RATE = 0.01
_BASE = "base_optimizer"
# The optimizers that wrap another, and the one that each wraps unless the entry names it.
_DEFAULT_BASES = {"contrib.mechanize": "adam", "contrib.schedule_free": "sgd"}

_REFUSED = {
    "contrib.muon": "acts only on matrices, and on a vector would run as NAdam; name `nadam`",
    "contrib.galore": "acts only on matrices, and on a vector would run as Adam; name `adam`",
    "polyak_sgd": "needs the loss, which an adapter does not pass on; use the learner `polyak`",
    "contrib.sam": "takes two optimizers and spends rounds on points that are not its iterates; "
    "write a plugin for it",
    "lookahead": "needs a pair of weight vectors; write a plugin for it",
}
_STUCK = (
    "makes steps in proportion to the length of its weights, which start at 0 here, so it would "
    "hardly move; set `min_norm` to the least length that it should assume, such as 1"
)
_ZERO_BY_ZERO = "divides 0 by 0 if its first gradient is 0, and that run then counts as diverged"
_CAVEATS = {
    "adafactor": "factors nothing in a vector",
    "fromage": "makes steps in proportion to the length of its weights, or to `min_norm` if more",
    "lamb": SCALES_WITH_THE_PLAY,
    "lars": SCALES_WITH_THE_PLAY,
    "lbfgs": "has no line search here, and takes its curvature from gradients of different losses",
    "rprop": "applies each step one round late in optax, unlike the published rule",
    "sm3": "saves memory only on matrices, and on a vector is AdaGrad with momentum",
    "contrib.dadapt_adamw": _ZERO_BY_ZERO,
    "contrib.prodigy": _ZERO_BY_ZERO,
    "contrib.dpsgd": "takes each round's gradient as a batch of one example",
}


@functools.cache
def load() -> dict[str, Any]:
    """Import optax, and return its optimizers by name. A `scale_by_` is only a part of one."""
    optax = import_extra("optax")
    return {
        prefix + name: value
        for prefix, module in (("", optax), ("contrib.", optax.contrib))
        for name, value in sorted(vars(module).items())
        if not name.startswith(("_", "scale_by_"))
        and (inspect.isfunction(value) or isinstance(value, functools.partial))
        and (prefix + name in _REFUSED or {"learning_rate", _BASE} & _defaults(value).keys())
    }


def check(typed: str, options: Mapping[str, Any]) -> None:
    """Raise `ValueError` for a wrong name or keyword, or a method that cannot run here."""
    name = _proper_name(typed)
    if name in _REFUSED:
        raise ValueError(f"optax's `{name}` {_REFUSED[name]}")
    check_keywords(typed, load()[name], options)
    if name == "fromage" and "min_norm" not in options:
        raise ValueError(f"optax's `{name}` {_STUCK}")
    if base := _base(name, options):
        check(*base)


def caveats(typed: str, options: Mapping[str, Any]) -> list[str]:
    name = _proper_name(typed)
    found = [_CAVEATS[name]] if name in _CAVEATS else []
    if name == "adafactor" and options.get("multiply_by_parameter_scale", True):
        found.append(SCALES_WITH_THE_PLAY)
    if "key" in _defaults(load()[name]) and _sets_key(options):
        found.append("adds the same noise in every run; leave out `key` and `seed` to vary it")
    if base := _base(name, options):
        found += [f"wraps `{base[0]}`, which {caveat}" for caveat in caveats(*base)]
        if "schedule_free" in _proper_name(base[0]):
            found.append(f"wraps `{base[0]}`, whose average is not handed in")
    return found


def build(typed: str, options: Mapping[str, Any], seed: Any) -> Any:
    """Return the transformation. One that draws random numbers draws them from `seed`."""
    import jax

    name = _proper_name(typed)
    defaults, keywords = _defaults(load()[name]), with_tuples(options)
    if "learning_rate" in defaults:
        keywords["learning_rate"] = _learning_rate(name, options)
    if "key" in defaults and not _sets_key(options):
        keywords["key"] = jax.random.key(seed)
    if base := _base(name, options):
        keywords[_BASE] = build(*base, seed)
    built = load()[name](**keywords)
    if name != "contrib.dpsgd":
        return built
    # Its gradient has a row for each example, so a bare vector would be clipped by coordinate.
    return built._replace(update=lambda g, state, w=None: built.update(g[None], state, w))


def _proper_name(typed: str) -> str:
    names = {name: name for name in load()}
    return str(choose(typed.removeprefix("optax."), names, "optax"))


def _defaults(factory: Any) -> dict[str, Any]:
    return {name: each.default for name, each in inspect.signature(factory).parameters.items()}


def _sets_key(options: Mapping[str, Any]) -> bool:
    return options.get("key") is not None or options.get("seed") is not None


def _learning_rate(name: str, options: Mapping[str, Any]) -> Any:
    rate = options.get("learning_rate", _defaults(load()[name]).get("learning_rate"))
    if rate is inspect.Parameter.empty:
        return _DEFAULT_LEARNING_RATE
    return 1.0 if rate is None else rate  # with None, `adadelta` keeps the gradient's sign


def _base(name: str, options: Mapping[str, Any]) -> tuple[str, dict[str, Any]] | None:
    """Return the name and keywords of the optimizer that this one wraps, if it wraps one."""
    if name not in _DEFAULT_BASES:
        return None
    given = options.get(_BASE, _DEFAULT_BASES[name])
    entry = dict(given) if isinstance(given, Mapping) else {"optimizer": given}
    inner = entry.pop("optimizer", None)
    if not isinstance(inner, str):
        raise ValueError(
            f"`{_BASE}` must name an optimizer, as in `adam` or `{{optimizer: adam, b1: 0.5}}`"
        )
    if "learning_rate" in _defaults(load()[_proper_name(inner)]):
        entry.setdefault("learning_rate", _learning_rate(name, options))
    return inner, entry

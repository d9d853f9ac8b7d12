"""What the adapters share: finding an optimizer by name, and refusing a bad entry before a run."""

import difflib
import importlib
import inspect
from abc import abstractmethod
from collections.abc import Collection, Mapping
from typing import Any, ClassVar

import olbench

SCALES_WITH_THE_PLAY = (
    "makes steps in proportion to the length of its weights, which start at 0 here, so it starts "
    "far more slowly than on a network"
)


class Adapter(olbench.Learner):
    """A learner whose `optimizer` names one in a library. Its other keywords go to that."""

    libraries: ClassVar[tuple[str, ...]]

    @classmethod
    def olbench_validate(cls, /, optimizer: str, **options: Any) -> None:
        """Raise `ValueError` unless the optimizer exists, takes the options and can make a step."""
        cls._check(optimizer, options)
        try:
            cls._rehearse(optimizer, options)
        except Exception as error:  # each library has exceptions of its own
            reason = " ".join(str(error).split())
            raise ValueError(
                f"`{optimizer}` cannot step from a gradient vector with these parameters "
                f"({type(error).__name__}: {reason})"
            ) from None

    @classmethod
    def olbench_takes(cls, key: str, params: Mapping[str, Any]) -> bool:
        """Tell whether a key that olbench would act on is the optimizer's own."""
        return False

    @classmethod
    def olbench_notices(cls, /, optimizer: str, **options: Any) -> list[str]:
        """Say where the optimizer, as it runs here, is not quite what its name says."""
        return [f"`{optimizer}` {caveat}" for caveat in cls._caveats(optimizer, options)]

    @classmethod
    def olbench_libraries(cls, /, optimizer: str, **options: Any) -> list[str]:
        """Name the modules that it runs: its library's, and any that `optimizer` starts with."""
        return [*cls.libraries, *optimizer.split(".")[:-1][:1]]

    @classmethod
    @abstractmethod
    def _check(cls, optimizer: str, options: dict[str, Any]) -> None:
        """Raise `ValueError` for a wrong name or keyword, or a method that cannot run here."""

    @classmethod
    @abstractmethod
    def _caveats(cls, optimizer: str, options: dict[str, Any]) -> list[str]:
        """Return the notices, each as the rest of a sentence that starts with the name."""

    @classmethod
    @abstractmethod
    def _rehearse(cls, optimizer: str, options: dict[str, Any]) -> None:
        """Build the optimizer and take one step."""


def import_extra(module: str) -> Any:
    """Import a module of the optional library, whose extra has the library's name."""
    extra = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ValueError(
            f"{extra} cannot be imported ({error}); in olbench's clone, `pip install '.[{extra}]'`"
        ) from None


def choose(typed: str, optimizers: Mapping[str, Any], library: str) -> Any:
    """Return the optimizer of that name, in any letter case."""
    for name, optimizer in optimizers.items():
        if name.casefold() == typed.casefold().replace("-", "_"):
            return optimizer
    raise ValueError(f"{library} has no optimizer `{typed}`; {_hint(typed, optimizers)}")


def subclasses_in(module: Any, base: type) -> dict[str, type]:
    """Return a module's public subclasses of `base` by name."""
    return {
        name: value
        for name, value in sorted(vars(module).items())
        if isinstance(value, type) and issubclass(value, base) and value is not base
        if not name.startswith("_")
    }


def with_tuples(options: Mapping[str, Any]) -> dict[str, Any]:
    """YAML has only lists, where the libraries expect tuples such as `betas`."""
    return {key: tuple(each) if isinstance(each, list) else each for key, each in options.items()}


def check_keywords(optimizer: str, factory: Any, given: Collection[str], skip: int = 0) -> None:
    """Raise `ValueError` for a keyword that the factory does not take after its first `skip`."""
    keywords = list(inspect.signature(factory).parameters.values())[skip:]
    if any(each.kind is each.VAR_KEYWORD for each in keywords):
        return
    names = [each.name for each in keywords]
    for key in given:
        if key not in names:
            raise ValueError(f"`{optimizer}` has no parameter `{key}`; {_hint(key, names)}")


def _hint(typed: str, names: Collection[str]) -> str:
    # Comparing the last part alone finds `contrib.dog` for `dog`.
    by_stem = {name.rpartition(".")[2].casefold(): name for name in names}
    nearest = difflib.get_close_matches(typed.rpartition(".")[2].casefold(), by_stem, n=1)
    listing = f"choices are {', '.join(names) or 'none'}"
    return f"did you mean `{by_stem[nearest[0]]}`? The {listing}" if nearest else f"the {listing}"

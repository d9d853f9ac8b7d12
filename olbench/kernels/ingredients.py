"""Describes all that numba freezes into a function's machine code.

That is its bytecode, and every value that it reaches by a name: constants, arrays, attributes of
modules, closures, defaults, and other compiled functions and overloads, with theirs in turn. A
value of a kind that is not known here makes the function `Uncacheable`, so the cache never guesses.
"""

import dis
import enum
import hashlib
import sys
from collections.abc import Callable, Iterator
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import numba
import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic
from numba.core.typing.templates import builtin_registry
from numba.np.ufunc.dufunc import DUFunc

# What these define is settled by their versions.
_PLATFORM = {"numba", "numpy", "llvmlite", *sys.stdlib_module_names}
_OPERATORS = ("_operator", "builtins")
# An overload's outer function is plain Python, which could fetch a value in one of these ways.
_LOOKUPS = {"open", "eval", "exec", "globals", "vars", "__import__", "import_module", "getenv"}
_LOOKUPS |= {"loadtxt", "genfromtxt", "fromfile", "read_text", "read_bytes"}
_PLAIN = (type(None), type(...), int, float, complex, str, bytes, slice, range)

# A function's description when it was last seen uncompiled: what its machine code holds.
_as_compiled: WeakKeyDictionary[FunctionType, str] = WeakKeyDictionary()


class Uncacheable(Exception):
    """What goes into a function's machine code cannot be told."""


class Ingredients:
    """A walk from one compiled function. `visit` is called with each dispatcher on the way."""

    def __init__(self, visit: Callable[[Any], None]) -> None:
        self._visit = visit
        self._functions: dict[FunctionType, bool] = {}
        """Those reached so far, and whether each already has machine code."""
        self._reached: list[FunctionType] = []
        self._overloads = _overloads(
            len(builtin_registry.globals), len(builtin_registry.attributes)
        )

    def digest(self, dispatcher: Any, signature: Any) -> str:
        parts = [self._value(dispatcher, ()), self._value(signature, ())]
        for target, _ in self._overloads:
            if getattr(target, "__module__", None) in _OPERATORS:  # these need no name to be used
                parts += self._overloads_of(target)
        done: dict[FunctionType, int] = {}
        known = True
        # The list grows as we go. Every function is visited, even after one that is unknown.
        for function in self._reached:
            if function not in done:
                done[function] = len(done)
                try:
                    parts.append(self._function(function))
                except Uncacheable:
                    known = False
        if not known:
            raise Uncacheable
        links = [done[function] for function in self._reached]
        return hashlib.sha256(repr((parts, links)).encode()).hexdigest()

    def _function(self, function: FunctionType) -> str:
        code, names, imports = _read(function.__code__)
        try:
            cells = [cell.cell_contents for cell in function.__closure__ or ()]
        except ValueError:  # one is not filled yet
            raise Uncacheable from None
        scope = function.__globals__
        used = {name: scope[name] for name in _globals_in(function.__code__) if name in scope}
        values = (used, cells, function.__defaults__, function.__kwdefaults__)
        methods = [self._overloads_of(name) for name in names] if self._overloads else []
        description = repr((code, self._value(values, names), list(filter(None, methods))))
        if not self._functions[function]:
            _as_compiled[function] = description
        if _as_compiled.get(function) != description or imports or _LOOKUPS.intersection(names):
            raise Uncacheable
        return description

    def _reach(self, function: Any, *, compiled: bool) -> str:
        if not isinstance(function, FunctionType):
            raise Uncacheable
        self._functions[function] = self._functions.get(function, False) or compiled
        self._reached.append(function)
        return f"{function.__module__}.{function.__qualname__}"

    def _overloads_of(self, target: Any) -> list[Any]:
        return [
            (
                self._reach(template._overload_func, compiled=bool(template._impl_cache)),
                self._value(template._jit_options, ()),
            )
            for other, template in self._overloads
            if other is target or (isinstance(target, str) and other == target)
        ]

    def _value(self, value: Any, names: tuple[str, ...], within: tuple[Any, ...] = ()) -> Any:
        def describe(part: Any) -> Any:
            return self._value(part, names, (*within, value))

        if any(value is outer for outer in within):
            return "itself"
        if isinstance(value, enum.Enum):
            return value.name, describe(type(value))
        if isinstance(value, np.ndarray | np.generic):
            if value.dtype.hasobject:
                raise Uncacheable
            content = hashlib.sha256(value.tobytes()).hexdigest()
            return repr(value.dtype), value.shape, value.strides, content
        if isinstance(value, (*_PLAIN, np.dtype)):
            return type(value).__name__, repr(value)
        if isinstance(value, tuple | list):
            return describe(type(value)), [describe(item) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(repr(describe(item)) for item in value)
        if isinstance(value, dict):
            return [(describe(key), describe(item)) for key, item in value.items()]
        if isinstance(value, ModuleType):
            return value.__name__, describe(_attributes(value, names))
        if isinstance(value, numba.types.Type):
            if isinstance(value, numba.types.Callable) and not isinstance(
                value, numba.types.DTypeSpec
            ):
                raise Uncacheable  # a function as an argument
            inner = getattr(value, "types", None), getattr(value, "instance_class", None)
            if isinstance(value, numba.types.ClassInstanceType | numba.types.StructRef):
                raise Uncacheable
            return str(value), describe(inner)
        if isinstance(value, DUFunc):
            return describe((value._dispatcher, value.identity, value._frozen and value.types))
        if isinstance(value, Dispatcher) or hasattr(type(value), "enable_caching"):
            self._visit(value)
            fixed = not getattr(value, "_can_compile", True) and list(value.overloads)
            options = describe((value.targetoptions, value.locals, fixed))
            return self._reach(value.py_func, compiled=bool(value.overloads)), options
        if isinstance(value, _Intrinsic):
            return self._reach(value._defn, compiled=value._defn in _as_compiled)
        if isinstance(value, type) and not _of_platform(value):
            if issubclass(value, enum.Enum):
                return value.__name__, describe({each.name: each.value for each in value})
            if hasattr(value, "_fields"):
                return value.__name__, describe((value._fields, value._field_defaults))  # type: ignore[attr-defined]
        if callable(value) and _of_platform(value) and value is not np.load:
            return getattr(value, "__module__", ""), value.__name__, self._overloads_of(value)
        if not isinstance(value, FunctionType):
            raise Uncacheable
        # A plain function is compiled only as a part of others, so it is taken as first seen.
        return self._reach(value, compiled=value in _as_compiled), self._overloads_of(value)


def _of_platform(value: Any) -> bool:
    """Tell whether a function or class is one that the platform defines under its own name."""
    module = str(getattr(value, "__module__", "numpy"))  # older ufuncs name none
    found = getattr(sys.modules.get(module), getattr(value, "__name__", ""), None)
    bound = type(getattr(value, "__self__", None)).__module__.startswith("numpy.random")
    return module.partition(".")[0] in _PLATFORM and (found is value or bound)


def _attributes(module: ModuleType, names: tuple[str, ...]) -> dict[str, Any]:
    if module.__name__.partition(".")[0] not in _PLATFORM:
        return {name: getattr(module, name) for name in names if hasattr(module, name)}
    # NumPy imports some parts only when asked, and warns of names that it once had.
    return {name: getattr(module, name) for name in sorted({*dir(module)}.intersection(names))}


@lru_cache(maxsize=1)
def _overloads(*_registered: int) -> list[tuple[Any, Any]]:
    """List the overloads from outside numba: the function or method's name, and its template."""
    pairs = [
        (target, template)
        for target, kind in builtin_registry.globals
        for template in getattr(kind, "templates", ())
    ]
    pairs += [(getattr(each, "_attr", None), each) for each in builtin_registry.attributes]
    return [
        (target, template)
        for target, template in pairs
        if hasattr(template, "_overload_func") and not _is_numbas(template._overload_func)
    ]


def _is_numbas(overload: Any) -> bool:
    """That includes what `register_jitable` makes, whose body is its target, which we do reach."""
    # numba writes its operators for classes from a template, and they name no module.
    source = overload if overload.__module__ else overload.__globals__.get("try_call_method")
    return str(getattr(source, "__module__", "")).startswith("numba.")


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


@lru_cache(maxsize=4096)
def _globals_in(code: CodeType) -> list[str]:
    steps = (step for each in _nested(code) for step in dis.get_instructions(each))
    return sorted({step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")})


@lru_cache(maxsize=4096)
def _read(code: CodeType) -> tuple[str, tuple[str, ...], bool]:
    """Return a hash of some code, the names that it may look up, and whether it imports."""
    parts, names, imports = [], set(), False
    for each in _nested(code):
        constants = [
            sorted(map(repr, value)) if isinstance(value, frozenset) else value
            for value in each.co_consts
            if not isinstance(value, CodeType)
        ]
        counts = each.co_argcount, each.co_kwonlyargcount, each.co_flags
        variables = each.co_names, each.co_varnames, each.co_freevars
        parts.append((each.co_code, each.co_exceptiontable, constants, variables, counts))
        names |= set(each.co_names)
        if "getattr" in each.co_names:
            names |= {value for value in constants if isinstance(value, str)}
        imports |= dis.opmap["IMPORT_NAME"] in each.co_code[::2]
    return hashlib.sha256(repr(parts).encode()).hexdigest(), tuple(sorted(names)), imports

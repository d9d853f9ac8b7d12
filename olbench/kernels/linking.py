"""Lets a kernel call a large kernel's machine code, where numba would copy it.

numba copies each callee into its caller, and optimises and assembles it again. That pays for one
that is small enough to be inlined. For the others it was a third of all the time to compile.
"""

from typing import Any
from weakref import WeakKeyDictionary

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_MOST_LINES_INLINED = (
    100  # of LLVM's code; the longest of our kernels that it inlines has half that
)

Pieces = list[bytes]
"""Stored machine code: that of all the kernels which one calls, and then its own."""

_callable: WeakKeyDictionary[Any, Pieces] = WeakKeyDictionary()


def offer(compiled: Any, pieces: Pieces) -> None:
    """Let kernels call this one from now on, if it is large or calls one that is."""
    code = compiled.library._get_module_for_linking().get_function(compiled.fndesc.mangled_name)
    large = len(pieces) > 1 or str(code).count("\n") > _MOST_LINES_INLINED
    if large and not compiled.reload_init:
        _callable[compiled.library] = pieces


def pieces_called_by(compiled: Any) -> Pieces:
    called = getattr(compiled.library, "called", ())
    return list(dict.fromkeys(piece for library in called for piece in _callable[library]))


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.called: list[Any] = []
        self.enable_object_caching()

    def add_linking_library(self, library: Any) -> None:
        if library not in _callable:
            super().add_linking_library(library)
        elif library not in self.called:
            self.called.append(library)

    def _get_module_for_linking(self) -> Any:
        """Whoever copies this kernel gets its callees too, as numba's own cache needs."""
        module = super()._get_module_for_linking()
        if self.called:
            module = module.clone()
            for library in self.called:
                module.link_in(library._get_module_for_linking(), preserve=True)
        return module


class Pipeline(Compiler):  # type: ignore[misc]
    """numba's own, with our library."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)

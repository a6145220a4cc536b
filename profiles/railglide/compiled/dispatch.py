"""Kernels that are linked into their callers, and cached."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

import numba
from numba.core import compiler_lock, registry
from numba.core.types.misc import unliteral

from railglide import waits
from railglide.compiled.cache import KernelCache
from railglide.compiled.linking import LinkingCompiler
from railglide.compiled.plain import OPTIONS

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {**OPTIONS, "nopython": True, "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile a function. It releases the GIL, so threads can run it on all cores."""
    return cast(_Function, _FromPython(function, _nrt=True, forceinline=False))


def inner(function: _Function) -> _Function:
    """Compile a function that allocates nothing and is called from a hot loop.

    Reference counting is off, since for array arguments it would cost more than the function's
    work. The function must therefore not return an array.
    """
    return cast(_Function, _FromPython(function, _nrt=False, forceinline=True))


def has_compiled(function: Callable[..., Any]) -> bool:
    """Whether this kernel's machine code is in the cache."""
    return cast(_FromPython, function)._cache.store.holds_any()


class TypedOnce:
    """Mix into a large named tuple that lives long, and is passed to kernels as an argument.

    Numba goes through all the fields of a named tuple at every call, which can take longer than the
    kernel. It knows one by `_asdict`. Without that, it asks the object for its type.
    """

    _asdict: Any = property()

    @cached_property
    def _numba_type_(self: Any) -> Any:
        return numba.typeof(type(self).__bases__[-1](*self))


class _FromKernels(registry.CPUDispatcher):  # type: ignore[misc]
    """A function as other kernels call it: without the wrapper that Python needs."""

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        # Numba would compile the function anew for each constant that it is called with.
        return super().get_call_template(tuple(map(unliteral, arguments)), keywords)


class _FromPython(registry.CPUDispatcher):  # type: ignore[misc]
    """A function as Python calls it: machine code, with all that it calls, cached as a whole."""

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        called = {**_OPTIONS, **options, "no_cpython_wrapper": True}
        self._called = _FromKernels(function, {}, called, LinkingCompiler)
        super().__init__(function, {}, {**_OPTIONS, **options}, LinkingCompiler)
        self._cache = KernelCache(function, self.targetctx.codegen().magic_tuple(), _OPTIONS)

    def compile(self, signature: Any) -> Any:
        if self._cache.store.load(signature):
            return super().compile(signature)
        with (
            waits.show(f"Compiling {self.__name__}, once after an install"),
            compiler_lock.global_compiler_lock,  # first, so that threads take both in one order
            self._cache.store.turn(),
        ):
            return super().compile(signature)

    def typeof_pyval(self, value: object) -> Any:
        return value._numba_type_ if isinstance(value, TypedOnce) else super().typeof_pyval(value)

    @property
    def _numba_type_(self) -> Any:
        return self._called._numba_type_

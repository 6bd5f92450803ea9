"""All JIT policy: how kernels are compiled, each of them once.

Kernels release the GIL and run on plain threads. numba's own threading layers are not used: one
kills a forked child, another aborts when two threads call at once.

Kernels are compiled without numba's runtime, so they allocate nothing and count no references.
Counting is an atomic operation on memory that all threads share, for each array of each call.

Left alone, numba optimises a function by itself and again in each caller. Here an `inline` is
optimised only in its callers, and any other function only by itself, and is called by name.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import codegen, compiler, event
from numba.core.types.functions import BaseFunction

from rsindex.runtime.cache import KernelCache, fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts for kernels. An unsigned index skips numba's test for negative ones; but arithmetic that
# mixes the two kinds is signed, and comparing them goes through floating point.
signed: Callable[[Any], int] = cast(Any, np.int64)
unsigned: Callable[[Any], int] = cast(Any, np.uint64)

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    return _compile(function, no_cpython_wrapper=False, forceinline=False)


def routine(function: Function) -> Function:
    """The same for a function that only kernels call."""
    return _compile(function, no_cpython_wrapper=True, forceinline=False)


def inline(function: Function) -> Function:
    """Compile a small function into the kernels that call it."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(pipeline_class=_Compiler, **_OPTIONS, **options)(function)
    if dispatcher is not function:  # it is the same under NUMBA_DISABLE_JIT
        # numba would compile a callee again for each constant that a caller passes it.
        resolve = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, keywords: resolve(
            tuple(map(numba.types.unliteral, args)), keywords
        )
        if not options["forceinline"]:
            KernelCache.install(dispatcher)
    return cast(Function, dispatcher)


class _Library(codegen.JITCodeLibrary):
    """The code of one function. What is cached by itself is listed in `callees`, not copied."""

    def __init__(self, generator: Any, name: str) -> None:
        super().__init__(generator, name)
        self.callees: set[Any] = set()
        self.enable_object_caching()

    def add_linking_library(self, library: Any) -> None:
        if hasattr(library, "entry"):
            self.callees.add(library.entry)
        else:
            self.callees |= getattr(library, "callees", set())
            super().add_linking_library(library)


class _InlineLibrary(_Library):
    """It never becomes machine code, so it has no address and no Python environment."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


_call_types: dict[Any, Any] = {}


@contextmanager
def _remembering_call_types() -> Iterator[None]:
    """numba tries every overload of `+` or `[]` anew at each use, which is half of all compiling.

    Its compiler lock is held meanwhile, so nobody else's functions are affected.
    """
    functions: Any = BaseFunction
    resolve = functions.get_call_type

    def remembered(function: Any, context: Any, args: Any, keywords: Any) -> Any:
        if (key := (function, *args, *dict(keywords).items())) not in _call_types:
            _call_types[key] = resolve(function, context, args, keywords)
        return _call_types[key]

    functions.get_call_type = remembered
    try:
        yield
    finally:
        functions.get_call_type = resolve


class _Compiler(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        with _remembering_call_types():
            return super().compile_extra(function)

    def define_pipelines(self) -> Any:
        identity = self.state.func_id
        kind = _InlineLibrary if self.state.flags.forceinline else _Library
        self.state.library = kind(self.state.targetctx.codegen(), identity.func_qualname)
        # numba's counter would give two processes' code for different types the same symbol.
        identity.unique_id = int(fingerprint(self.state.args), 16)
        return super().define_pipelines()


class _Loading(event.Listener, threading.local):
    """Adds up the time that each thread spends compiling kernels or loading them."""

    depth, seconds = 0, 0.0

    def on_start(self, happening: Any) -> None:
        self.seconds -= time.perf_counter() if self.depth == 0 else 0
        self.depth += 1

    def on_end(self, happening: Any) -> None:
        self.depth -= 1
        self.seconds += time.perf_counter() if self.depth == 0 else 0


_loading = _Loading()
event.register("numba:compiler_lock", _loading)


def working_clock() -> float:
    """Seconds on a clock that stands still while kernels are compiled or loaded."""
    return time.perf_counter() - _loading.seconds

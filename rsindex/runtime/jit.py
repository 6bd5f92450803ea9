"""All JIT policy: how kernels are compiled, and where they are cached.

Kernels release the GIL and run on plain threads. numba's own threading layers are not used: one
kills a forked child, another aborts when two threads call at once.

Kernels are compiled without numba's runtime, so they allocate nothing and count no references.
Counting is an atomic operation on memory that all threads share, for each array of each call.
"""

import functools
import hashlib
import logging
import os
import re
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts for kernels. An unsigned index skips numba's test for negative ones; but arithmetic that
# mixes the two kinds is signed, and comparing them goes through floating point.
signed: Callable[[Any], int] = cast(Any, np.int64)
unsigned: Callable[[Any], int] = cast(Any, np.uint64)

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from (rsindex[.\w]+) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    root = _cache_root()
    if root is None:
        return _compile(function)
    # numba notices edits to a kernel's own file only, so the folder is named after its imports too.
    sources = b"".join(_source(name) for name in sorted(_imports(function.__module__)))
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(root / hashlib.sha256(sources).hexdigest()[:16])
    try:
        return _compile(function, cache=True)
    finally:
        numba.config.CACHE_DIR = previous


def routine(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _compile(function, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """Compile a small function into the kernels that call it."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    if dispatcher is not function:  # it is the same under NUMBA_DISABLE_JIT
        # numba would compile a callee again for each constant that a caller passes it.
        resolve = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, keywords: resolve(
            tuple(map(numba.types.unliteral, args)), keywords
        )
    return cast(Function, dispatcher)


@functools.cache
def _cache_root() -> Path | None:
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for parent in (numba.config.CACHE_DIR, user, str(_PACKAGE / "__pycache__")):
        if not parent or parent.startswith("~"):
            continue
        folder = Path(parent, "rsindex")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


@functools.cache
def _source(module: str) -> bytes:
    path = _PACKAGE.parent.joinpath(*module.split("."))
    return (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()


@functools.cache
def _imports(module: str) -> frozenset[str]:
    direct = (name.decode() for name in _IMPORT.findall(_source(module)))
    return frozenset({module}).union(*map(_imports, direct))


class _FirstCompilation(event.Listener):
    """Explains the wait, once in a process."""

    announced = False

    def on_start(self, happening: Any) -> None:
        module = happening.data["dispatcher"].py_func.__module__ or ""
        if not self.announced and module.startswith("rsindex."):
            self.announced = True
            after = "later runs reuse them" if _cache_root() else "set NUMBA_CACHE_DIR to keep them"
            logging.getLogger(__name__).info("Compiling kernels for this machine; %s.", after)

    def on_end(self, happening: Any) -> None:
        pass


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
event.register("numba:compile", _FirstCompilation())
event.register("numba:compiler_lock", _loading)


def working_clock() -> float:
    """Seconds on a clock that stands still while kernels are compiled or loaded."""
    return time.perf_counter() - _loading.seconds

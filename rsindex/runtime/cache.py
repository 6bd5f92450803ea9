"""Compiled kernels on disk, in place of numba's cache, which processes cannot safely share.

Each kernel has one file for each signature, named after all that its code depends on: the types,
the sources that it imports, the versions and the CPU. A file is written whole or not at all, and
one that does not load is compiled again. The lock only spares a second process the same work.
"""

import functools
import hashlib
import logging
import os
import pickle
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, compiler_lock, serialize

from rsindex.errors import RsindexError

LOCK_SECONDS = 60  # after which the holder is taken to be stuck
DAY = 86_400
KEPT_DAYS = 30  # since a file's last use

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from (rsindex[.\w]+) import", re.MULTILINE)
_OURS = re.compile(r"rsindex\..*-[0-9a-f]{16}\.\w+|[0-9a-f]{16}")  # or the folders of numba's cache
_dispatchers: dict[str, Any] = {}
at_first_miss: list[Callable[[], object]] = []  # called if what is compiled can be kept


def fingerprint(*things: object) -> str:
    return hashlib.sha256(repr(things).encode()).hexdigest()[:16]


class KernelCache(caching.NullCache):
    def __init__(self, function: Any) -> None:
        self._module = function.__module__
        self._name = f"{self._module}.{function.__qualname__}"
        self._locks = ExitStack()

    @classmethod
    def install(cls, dispatcher: Any) -> None:
        cache = dispatcher._cache = cls(dispatcher.py_func)
        _dispatchers[cache._name], compile = dispatcher, dispatcher.compile

        def compile_and_unlock(signature: Any) -> Any:
            with compiler_lock.global_compiler_lock, cache._locks:
                return compile(signature)

        dispatcher.compile = compile_and_unlock

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        name, (folders, writable) = self._file_name(signature, context.codegen()), _folders()
        for folder in folders:
            if result := self._load(folder / name, context):
                return result
        _before_compiling()
        if writable is None:
            return None
        path = writable / name
        from filelock import FileLock

        with suppress(OSError, NotImplementedError):  # a timeout, or a file system without locks
            self._locks.enter_context(FileLock(path.with_suffix(".lock"), LOCK_SECONDS))
        return self._load(path, context)

    def save_overload(self, signature: Any, result: Any) -> None:
        self._name_entry(result)
        if writable := _folders()[1]:
            path = writable / self._file_name(signature, result.codegen)
            data = serialize.dumps((list(result.library.callees), result._reduce()))
            temporary = path.with_suffix(f".{os.urandom(6).hex()}")
            with suppress(OSError):  # the kernel runs all the same
                temporary.write_bytes(hashlib.sha256(data).digest() + data)
                temporary.replace(path)
            with suppress(OSError):
                temporary.unlink()

    def _load(self, path: Path, context: Any) -> Any:
        try:
            data = path.read_bytes()
            if hashlib.sha256(data[32:]).digest() != data[:32]:
                return None
            callees, parts = pickle.loads(data[32:])
        except Exception:  # a pickle fails with errors of any type
            return None
        for name, types, symbol in callees:
            _dispatchers[name].compile(types)
            if _dispatchers[name].overloads[types].fndesc.mangled_name != symbol:
                return None
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - DAY:
                path.touch()
        return self._name_entry(compiler.CompileResult._rebuild(context, *parts))

    def _name_entry(self, result: Any) -> Any:
        result.library.entry = self._name, result.signature.args, result.fndesc.mangled_name
        return result

    def _file_name(self, signature: Any, generator: Any) -> str:
        machine = sys.version, numba.__version__, generator.magic_tuple()
        options = numba.config.BOUNDSCHECK, int(numba.config.OPT)
        key = fingerprint(tuple(signature), _sources(self._module), machine, options)
        return f"{self._name}-{key}.kernel"


def folder_to_fill() -> Path:
    if (folder := _folders()[1]) is None:
        raise RsindexError("No folder for kernels can be written: set NUMBA_CACHE_DIR to one.")
    return folder


@functools.cache
def _folders() -> tuple[list[Path], Path | None]:
    """The places to read, and the last of them if it can be written. An image's may not be."""
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    parents = (numba.config.CACHE_DIR, user, str(_PACKAGE / "__pycache__"))
    folders = [Path(parent, "rsindex") for parent in parents if parent and parent[0] != "~"]
    for count, folder in enumerate(folders, 1):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folders[:count], folder
    return folders, None


@functools.cache
def _before_compiling() -> None:
    """Once in a process: explain the wait, and remove what has gone stale."""
    writable = _folders()[1]
    after = "later runs reuse them" if writable else "set NUMBA_CACHE_DIR to keep them"
    logging.getLogger(__name__).info("Compiling kernels for this machine; %s.", after)
    for call in at_first_miss if writable else ():
        call()
    for path in writable.glob("*") if writable else ():
        with suppress(OSError):
            if _OURS.fullmatch(path.name) and path.stat().st_mtime < time.time() - KEPT_DAYS * DAY:
                shutil.rmtree(path) if path.is_dir() else path.unlink()


@functools.cache
def _sources(module: str) -> str:
    """A fingerprint of a module, and of all that it imports from this package."""
    path = _PACKAGE.parent.joinpath(*module.split("."))
    text = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()
    imported = (_sources(name.decode()) for name in _IMPORT.findall(text))
    return fingerprint(hashlib.sha256(text).digest(), *imported)

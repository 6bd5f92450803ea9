"""Replacing a file all at once, so that readers and failures see the old one or the new one."""

import errno
import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_unfinished: set[Path] = set()


def check_writable(path: Path) -> None:
    """Raise now what writing the file would raise after the work is done."""
    folder = path.resolve().parent
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "The output is a folder; name a file", str(path))
    if path.exists() and not path.is_file():
        raise FileExistsError(errno.EEXIST, "The output is not a regular file", str(path))
    if not folder.is_dir():
        raise FileNotFoundError(errno.ENOENT, "The output's folder does not exist", str(folder))
    if not os.access(folder, os.W_OK):
        raise PermissionError(errno.EACCES, "The output's folder is not writable", str(folder))


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` if the body succeeds, and else vanishes."""
    check_writable(path)
    target = path.resolve()
    with temporary_name(target) as temporary:
        try:
            unnamed = _open_unnamed(target.parent)
            with open(temporary, "x+b") if unnamed is None else open(unnamed, "r+b") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
                if unnamed is not None:
                    # Any folder descriptor makes Python call linkat, which can follow the link.
                    os.link(f"/proc/self/fd/{unnamed}", temporary, src_dir_fd=unnamed)
        except OSError as error:
            if error.errno and not error.filename:
                error.filename = str(path)
            raise
        rename(temporary, target)


def rename(source: Path, target: Path) -> None:
    """Move a finished file into place for good, with the permissions of the one it replaces."""
    with suppress(OSError):
        source.chmod(stat.S_IMODE(target.stat().st_mode))
    try:
        os.replace(source, target)
    except PermissionError as error:
        message = f"{error.strerror}. On Windows, a file that is open cannot be replaced: close it"
        raise PermissionError(error.errno, message, str(target)) from None
    with suppress(OSError):  # not every system can sync a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


@contextmanager
def temporary_name(beside: Path) -> Iterator[Path]:
    """An unused name in the same folder. Whatever has it is removed at the end."""
    path = beside.with_name(f".{beside.name[:40]}.{secrets.token_hex(6)}.tmp")
    with removing(path):
        yield path


@contextmanager
def removing(path: Path) -> Iterator[None]:
    _unfinished.add(path)
    try:
        yield
    finally:
        path.unlink(missing_ok=True)
        _unfinished.discard(path)


def remove_unfinished() -> None:
    """For a process that is about to exit without unwinding."""
    for path in list(_unfinished):
        path.unlink(missing_ok=True)


def _open_unnamed(folder: Path) -> int | None:
    """A file with no name yet, of which even SIGKILL leaves nothing. Only Linux has them."""
    if not hasattr(os, "O_TMPFILE") or not os.path.isdir("/proc/self/fd"):
        return None
    try:
        return os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666)
    except OSError:
        return None

"""`--scheduler`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import rsindex

CONNECT_SECONDS = 10


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise rsindex.RsindexError(
            "--scheduler needs Dask: install rsindex with its extra [dask]."
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise rsindex.RsindexError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`."
        ) from None
    with client:
        yield client

"""The names of an index's arrays, and their form on disk. `docs/file-format.md` describes each."""

from typing import Any

import numpy as np
import xxhash

from rsindex.model.arcs import Adjacency, Array

FORMAT = "rsindex-index"
FORMAT_VERSION = 2
PLAIN_ATTRIBUTES = ("k", "rho", "n_vertices", "n_edges", "n_shortcuts", "directed")

NARROW_OFFSETS = 2**32  # a CSR with fewer arcs has 32-bit offsets
PIECE = 2**26  # bytes hashed or written between chances for Ctrl-C


def datasets(group: str, graph: Adjacency) -> dict[str, Array]:
    width = np.uint32 if len(graph.arcs) < NARROW_OFFSETS else np.uint64
    return {f"{group}/offsets": graph.offsets.astype(width), f"{group}/arcs": graph.arcs}


def pieces(array: Array) -> list[memoryview]:
    data = array.reshape(-1).view(np.uint8).data
    return [data[at : at + PIECE] for at in range(0, len(data), PIECE)]


def checksum(array: Array) -> str:
    digest = xxhash.xxh3_64()
    for piece in pieces(array):
        digest.update(piece)
    return digest.hexdigest()


def digest_of(text: bytes) -> str:
    """Of the metadata, which holds every array's checksum: the identity of an index."""
    return xxhash.xxh3_128_hexdigest(text)


def describe(array: Array) -> dict[str, Any]:
    """Its entry in the metadata."""
    fields = ",".join(f"{name}:{array.dtype[name].str}" for name in array.dtype.names or ())
    return {"dtype": fields or array.dtype.str, "length": len(array), "xxh3": checksum(array)}


def parse_dtype(description: str) -> np.dtype[Any]:
    if ":" not in description:
        return np.dtype(description)
    return np.dtype([tuple(field.split(":")) for field in description.split(",")])

"""The vocabulary that every layer shares: how arcs, distances and graphs lie in arrays.

An *edge* is the user's; an *arc* is one direction of an edge or of a shortcut. A *position* is a
vertex's place in `Index.vertices`. Kernels know a vertex by its *number*, which is chosen for
locality. A *label* is a tentative distance, in the units of `rsindex.model.units`.

An edge's *number* is its row in the input. A *dart* is an edge as it is travelled: twice its
number, plus 1 from its target to its source.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import numpy.typing as npt

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Array = npt.NDArray[Any]
Label = Any  # an int, or a float where the weights fit no integer unit

MAX_VERTICES = 2**31 - 1
NOWHERE = 2**32 - 1

# The label of a vertex that is not reached. Kernels add in 64 bits, where two of these fit.
UNREACHED: dict[str, Label] = {"int32": 2**31 - 1, "int64": 2**62 - 1, "float64": np.inf}


def arc_dtype(label: npt.DTypeLike) -> np.dtype[np.void]:
    """A head beside its weight, so that one cache line serves both."""
    return np.dtype([("head", "<u4"), ("weight", label)])


def entry_dtype(label: npt.DTypeLike) -> np.dtype[np.void]:
    """A vertex in a queue, with the label that it had when it was put there."""
    return np.dtype([("vertex", "<u4"), ("label", label)])


def offsets_of(counts: Array) -> Array:
    """Where each run starts when runs of these lengths lie end to end, and where the last ends."""
    offsets = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=offsets[1:])
    return offsets


def signed_dtype(below: int) -> np.dtype[Any]:
    return np.dtype(np.int32 if below < 2**31 else np.int64)


class EdgeEnds(NamedTuple):
    """The positions of the listed edges' ends. A row that was skipped has NOWHERE."""

    sources: Array
    targets: Array


class Adjacency(NamedTuple):
    """A CSR: the arcs out of v are `arcs[offsets[v]:offsets[v + 1]]`, the lightest first."""

    offsets: Array
    arcs: Array

    @property
    def n_vertices(self) -> int:
        return len(self.offsets) - 1

    @property
    def label_dtype(self) -> np.dtype[Any]:
        return self.arcs.dtype["weight"]

    def degrees(self) -> Array:
        return np.diff(self.offsets.astype(np.int64, copy=False))

    def tails(self) -> Array:
        return np.repeat(np.arange(self.n_vertices, dtype=np.uint32), self.degrees())


def as_matrix(graph: Adjacency) -> "csr_array":
    """For SciPy's graph routines, to which a stored zero is an arc."""
    from scipy.sparse import csr_array

    weights, heads = graph.arcs["weight"].astype(np.float64), graph.arcs["head"].astype(np.int32)
    offsets = graph.offsets.astype(np.int32 if len(heads) < 2**31 else np.int64)
    return csr_array((weights, heads, offsets), shape=(graph.n_vertices,) * 2)

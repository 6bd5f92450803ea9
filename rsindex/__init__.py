"""A persistent shortest-path index, queried by parallel Radius-Stepping.

>>> index = rsindex.build("towns.csv", "towns.h5")
>>> index.sssp("Ash").path_to("Cove")
['Ash', 'Birch', 'Cove']

Only the names below are public.
"""

import logging

from rsindex.building import build
from rsindex.errors import (
    GraphFormatError,
    IndexFileError,
    RsindexError,
    TooLargeError,
    UnknownVertexError,
)
from rsindex.index import Index, load
from rsindex.model.graph import Graph
from rsindex.readers import read_graph
from rsindex.tuning import tune
from rsindex.version import __version__

__all__ = [
    "Graph",
    "GraphFormatError",
    "Index",
    "IndexFileError",
    "RsindexError",
    "TooLargeError",
    "UnknownVertexError",
    "__version__",
    "build",
    "load",
    "read_graph",
    "tune",
]

logging.getLogger(__name__).addHandler(logging.NullHandler())  # notices are logged, not printed

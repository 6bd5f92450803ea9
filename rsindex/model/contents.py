"""All that an index holds, whether it is in memory or mapped from a file."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from rsindex.model.arcs import Adjacency, Array
from rsindex.model.ids import VertexIds
from rsindex.model.metadata import Metadata
from rsindex.model.places import Places

OF_NODES = ("networkx", "igraph", "python")  # inputs whose vertices may be any objects


@dataclass(eq=False)
class Contents:
    arrays: Mapping[str, Array]  # by their names in the file
    metadata: Metadata
    digest: str = ""  # the identity of the file, if they are in one

    def __getitem__(self, name: str) -> Array:
        return self.arrays[name]

    def adjacency(self, group: str) -> Adjacency:
        return Adjacency(self[f"{group}/offsets"], self[f"{group}/arcs"])

    @cached_property
    def ids(self) -> VertexIds:
        nodes = self.metadata.input.format in OF_NODES
        return VertexIds(self.arrays.__getitem__, self.metadata.id_type == "text", nodes)

    @property
    def places(self) -> Places | None:
        if (placing := self.metadata.coordinates) is None:
            return None
        return Places(self["vertices/coordinates"].reshape(-1, 2), *placing[:2])

    def extended(self, arrays: Mapping[str, Array], **fields: Any) -> "Contents":
        """The new arrays become read-only, as mapped ones are, so the same kernels serve both."""
        views = {name: array.view() for name, array in arrays.items()}
        for view in views.values():
            view.flags.writeable = False
        return Contents({**self.arrays, **views}, replace(self.metadata, **fields))

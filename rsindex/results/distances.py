"""What many-source calls return: arrays that also know their vertices."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from rsindex.model.arcs import Array
from rsindex.results.tabular import Tabular, id_column, pair_columns

if TYPE_CHECKING:
    import pandas as pd


class _Distances(np.ndarray[Any, Any], Tabular):
    """An ordinary array, plus ids. Slices and arithmetic give plain arrays, without the ids."""

    _ids: tuple[Array, Array] | None = None

    @classmethod
    def of(cls, distances: Array, sources: Array, targets: Array) -> Self:
        labelled = distances.view(cls)
        labelled._ids = sources, targets  # noqa: SLF001
        return labelled

    @property
    def sources(self) -> Array:
        return self._known_ids()[0]

    @property
    def targets(self) -> Array:
        return self._known_ids()[1]

    def _known_ids(self) -> tuple[Array, Array]:
        if self._ids is None:
            raise AttributeError(
                "Only the array that a query returned has ids, not one made of it."
            )
        return self._ids

    def __getitem__(self, key: Any) -> Any:
        return self.view(np.ndarray)[key]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else array

    def __reduce_ex__(self, protocol: Any) -> Any:
        plain = self.view(np.ndarray)
        return (np.asarray, (plain,)) if self._ids is None else (self.of, (plain, *self._ids))


class DistanceMatrix(_Distances):
    """A row for each of `sources` and a column for each of `targets`."""

    def _columns(self) -> dict[str, Any]:
        rows, columns = np.divmod(np.arange(self.size), max(1, self.shape[1]))
        ends = id_column(self.sources, rows), id_column(self.targets, columns)
        return pair_columns(*ends, np.asarray(self).ravel())

    def to_pandas(self) -> "pd.DataFrame":
        """The matrix, indexed by source and target ids. `to_arrow` gives a row for each pair."""
        import pandas as pd

        rows, columns = pd.Index(self.sources, name="source"), pd.Index(self.targets, name="target")
        return pd.DataFrame(np.asarray(self), rows, columns, copy=False)


class PairDistances(_Distances):
    """The distance from each of `sources` to the same of `targets`."""

    def _columns(self) -> dict[str, Any]:
        return pair_columns(id_column(self.sources), id_column(self.targets), np.asarray(self))


@dataclass(frozen=True, eq=False)
class Centrality(Tabular):
    """An entry for each source, in the order given."""

    vertices: Array  # the sources' ids
    reached: Array  # the source included
    closeness: Array
    harmonic: Array
    eccentricity: Array

    def _columns(self) -> dict[str, Any]:
        measures = {name: array for name, array in vars(self).items() if name != "vertices"}
        return {"vertex": id_column(self.vertices), **measures}

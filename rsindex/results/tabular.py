"""Results as tables with the user's ids."""

from typing import TYPE_CHECKING, Any

from rsindex.model.arcs import Array

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa


class Tabular:
    """A result that names its columns."""

    def _columns(self) -> dict[str, Any]:
        raise NotImplementedError

    def to_arrow(self) -> "pa.Table":
        """The result as an Arrow table, with ids in place of positions."""
        import pyarrow as pa

        return pa.table(self._columns())

    def to_pandas(self) -> "pd.DataFrame":
        """The result as a pandas table, with ids in place of positions."""
        import pandas as pd
        import pyarrow as pa

        table = self.to_arrow()
        frame = table.to_pandas()
        for name in table.column_names:  # as floats, large ids would lose their last digits
            if table[name].null_count and table[name].type == pa.int64():
                frame[name] = table[name].to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)
        return frame


def id_column(ids: Array, positions: Array | None = None) -> "pa.Array":
    """The ids, or those at `positions`, with null for -1."""
    import pyarrow as pa

    column = pa.array(ids, pa.large_string() if ids.dtype == object else pa.int64())
    return column if positions is None else column.take(pa.array(positions, mask=positions < 0))


def pair_columns(sources: "pa.Array", targets: "pa.Array", distances: Array) -> dict[str, Any]:
    return {"source": sources, "target": targets, "distance": distances}

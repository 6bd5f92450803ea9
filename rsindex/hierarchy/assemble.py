"""Adding a core to the contents of an index."""

from rsindex.hierarchy.contract import contract
from rsindex.hierarchy.labelled import sides_of
from rsindex.hierarchy.labels import make_labels
from rsindex.hierarchy.links import Whole, find_halves
from rsindex.hierarchy.searcher import CoreSearcher
from rsindex.hierarchy.table import fill_table, largest_tabled
from rsindex.model.contents import Contents
from rsindex.model.graph import notify
from rsindex.model.metadata import CoreSize
from rsindex.model.settings import Setting
from rsindex.preprocess.assemble import ball_datasets, layer_datasets
from rsindex.preprocess.prepare import Prepared
from rsindex.preprocess.shortcuts import augment
from rsindex.runtime.threads import Workforce
from rsindex.storage.layout import datasets

LARGE_CORE = 1 / 3  # a core with more of the vertices is worth a notice
USELESS_CORE = 2 / 3  # and one with more than this saves less than its sweep costs


def with_core(
    contents: Contents, prepared: Prepared, setting: Setting, force: Workforce, notices: list[str]
) -> Contents:
    directed = prepared.simple.directed
    contraction = contract(prepared.edges, directed, prepared.hubs, force)
    part = contraction.core.n_vertices / len(contraction.order) if contraction else 1
    if part > LARGE_CORE:
        outcome = "the index has no core" if part > USELESS_CORE else "the core will gain little"
        notify(
            notices,
            f"This graph does not contract well: contraction stopped with {part:.0%} of the "
            f"vertices left, so {outcome}.",
        )
    if contraction is None or part > USELESS_CORE:
        return contents
    core, (up, down, levels) = contraction.core, contraction.hierarchy
    (found,) = augment(core, [setting], force, stored=[setting])
    arrays = {
        **layer_datasets("core", prepared.order[contraction.order], core, directed, force),
        **ball_datasets("core", found),
        **datasets("core/up", up),
        **(datasets("core/down", down) if directed else {}),
        "core/levels": levels,
    }
    size = CoreSize(core.n_vertices, len(core.arcs), len(found.arcs), len(levels) - 1)
    contents = contents.extended(arrays, core=size)
    tabled = core.n_vertices <= largest_tabled(len(contraction.order))
    return (
        _with_labels(contents, force) if tabled and prepared.units.dtype != "float64" else contents
    )


def _with_labels(contents: Contents, force: Workforce) -> Contents:
    """Add what pairs and routes need. In floats, sums in another order would not fit it."""
    searcher, directed = CoreSearcher(contents), contents.metadata.directed
    force.report("Labelling", 0, 3)
    table = fill_table(searcher.layer, force)
    force.report("Labelling", 1, 3)
    arrays = {"core/table": table.ravel()}
    for name, labels in zip(
        ("up", "down"), make_labels(searcher.hierarchy, table, directed, force), strict=False
    ):
        arrays |= datasets(f"core/labels/{name}", labels)
    force.report("Labelling", 2, 3)
    whole, inward, outward = searcher.whole, searcher.darts, searcher.opposite.darts
    numbers = whole.numbering.numbers[searcher.layer.numbering.positions]
    wholes = [Whole(whole.bare.edges, numbers, outward, outward if directed else inward)]
    wholes += [Whole(whole.incoming, numbers, inward, inward)] * directed
    sides = list(sides_of(contents)[: len(wholes)])
    arrays["core/halves"] = find_halves(sides, wholes, searcher.edges.count, force).ravel()
    force.report("Labelling", 3, 3)
    return contents.extended(arrays)

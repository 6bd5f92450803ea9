"""Adding a core to the contents of an index."""

from rsindex.hierarchy.contract import contract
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
        **layer_datasets("core", prepared.order[contraction.order], core),
        **ball_datasets("core", found),
        **datasets("core/up", up),
        **(datasets("core/down", down) if directed else {}),
        "core/levels": levels,
    }
    size = CoreSize(core.n_vertices, len(core.arcs), len(found.arcs), len(levels) - 1)
    return contents.extended(arrays, core=size)

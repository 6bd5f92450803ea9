"""`info`."""

import rsindex

from .. import options
from ..console import show_facts, show_json
from ..describe import bounds, index_facts


def info(path: options.IndexPath, as_json: options.Json = False) -> None:
    """Describe an index."""
    index = rsindex.load(path)
    if as_json:
        steps, substeps = bounds(index)
        limits = {"step_bound": steps.value, "substep_bound": substeps.value}
        show_json({**index.metadata, **limits, "path": str(path)})
    else:
        notices = (("Notice", notice) for notice in index.metadata["notices"])
        show_facts(str(path), [*index_facts(index), *notices])

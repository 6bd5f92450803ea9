"""The one place where it is asked whether an index has a core."""

from rsindex.model.contents import Contents
from rsindex.search.searcher import Searcher


def searcher_for(contents: Contents, turned: bool = False) -> Searcher:
    if contents.metadata.core is None:
        return Searcher(contents, turned)
    if "core/table" in contents.arrays:
        from rsindex.hierarchy.labelled import LabelledSearcher

        return LabelledSearcher(contents, turned)
    from rsindex.hierarchy.searcher import CoreSearcher

    return CoreSearcher(contents, turned)

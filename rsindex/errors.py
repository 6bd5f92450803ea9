"""The errors that rsindex raises for bad data."""


class RsindexError(Exception):
    """The base of every error that rsindex raises on purpose, bad arguments apart."""


class GraphFormatError(RsindexError, ValueError):
    """The input is not a graph that can be read, or cannot be read in only one way."""


class IndexFileError(RsindexError, ValueError):
    """The file is not an index, is damaged, or is not the index that was meant."""


class UnknownVertexError(RsindexError, KeyError):
    """An id is not a vertex of the graph."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would show the message's repr


class ResumeError(RsindexError, ValueError):
    """The unfinished file belongs to another job."""


class TooLargeError(RsindexError, MemoryError):
    """The work would not fit in memory or on disk."""


def missing_extra(what: str, library: str, extra: str) -> RsindexError:
    return RsindexError(f"{what} needs {library}: install rsindex with its extra [{extra}].")

"""Which columns of a table are the ends of an edge, and which is its weight."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from rsindex.errors import GraphFormatError
from rsindex.readers.options import Column, ReadOptions
from rsindex.readers.text.source import quote

SOURCES = {"source", "src", "from", "u", "start", "origin", "orig", "tail"}
TARGETS = {"target", "dst", "dest", "destination", "tgt", "to", "v", "end", "head"}
WEIGHTS = {"weight", "weights", "cost", "length", "len", "distance", "dist", "w", "wt", "impedance"}
_SUFFIX = re.compile(r"(node|vertex)?(id|name|label)?$")
_PREFIX = re.compile(r"^(node|vertex|id)")
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_]+")
_ROW_NUMBERS = re.compile(r"Unnamed: \d+|__index_level_\d+__|")  # what data frames call their index

Fail = Callable[[str], GraphFormatError]


class Field(NamedTuple):
    name: str | None  # None in a table without a header
    numeric: bool
    empty: bool = False


class Choice(NamedTuple):
    source: int
    target: int
    weight: int | None

    def wanted(self) -> list[int]:
        return [at for at in self if at is not None]

    def describe(self, fields: Sequence[Field]) -> dict[str, str | None]:
        roles = zip(self._fields, self, strict=True)
        return {role: None if at is None else _label(fields, at) for role, at in roles}


def named(names: Sequence[str | None], known: set[str]) -> list[int]:
    """The columns with a known name, in any case, such as `from`, `FromNodeId` or `node_from`."""
    stems = (_PREFIX.sub("", _SUFFIX.sub("", "".join(words(name or "")), 1)) for name in names)
    return [at for at, stem in enumerate(stems) if stem in known]


def names_both_ends(names: Sequence[str | None]) -> bool:
    return bool(named(names, SOURCES) and named(names, TARGETS))


def is_weight_name(name: str | None) -> bool:
    return not WEIGHTS.isdisjoint(words(name or ""))


def words(name: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(name)]


def choose_columns(fields: Sequence[Field], options: ReadOptions, fail: Fail) -> Choice:
    free = [
        at
        for at, field in enumerate(fields)
        if not (field.empty if field.name is None else _ROW_NUMBERS.fullmatch(field.name))
    ]
    weight = None
    if options.weight is not None and not options.unweighted:
        weight = find_column(fields, options.weight, fail)
        free = [at for at in free if at != weight]
    if options.columns is not None:
        source, target = (find_column(fields, column, fail) for column in options.columns)
    else:
        source, target = _find_ends(fields, free, fail)
    if len({source, target, weight}) < 3:
        raise fail("the source, the target and the weight must be different columns")
    if options.weight is None:
        others = [at for at, field in enumerate(fields) if field.name == "" and at > target]
        rest = [at for at in free + others if at not in (source, target)]
        weight = choose_weight(fields, rest, fail)
    return Choice(source, target, weight)


def choose_weight(fields: Sequence[Field], free: Sequence[int], fail: Fail) -> int | None:
    known = [at for at in free if is_weight_name(fields[at].name)]
    exact = [at for at in known if (fields[at].name or "").lower() in WEIGHTS]
    candidates = [at for at in known if fields[at].numeric or at in exact]
    candidates = candidates or [at for at in free if fields[at].numeric]
    if len(candidates) > 1:
        raise fail(
            f"several columns could be the weight: {_list(fields, candidates)}. "
            "Choose one with --weight (weight=), or none with --unweighted"
        )
    return candidates[0] if candidates else None


def find_column(fields: Sequence[Field], column: Column, fail: Fail) -> int:
    for fold in (str, str.casefold):
        wanted = fold(str(column).strip())
        matches = [at for at, own in enumerate(fields) if own.name and fold(own.name) == wanted]
        if len(matches) > 1:
            raise fail(f"several columns are named {column!r}: give a number, counting from 1")
        if matches and isinstance(column, str):
            return matches[0]
    if re.fullmatch(r"[0-9]{1,9}", str(column).strip()) and 1 <= int(column) <= len(fields):
        return int(column) - 1
    present = _list(fields, range(len(fields))) or "none"
    raise fail(f"there is no column {column!r}. The columns are: {present}")


def _find_ends(fields: Sequence[Field], free: list[int], fail: Fail) -> tuple[int, int]:
    names = [field.name if at in free else None for at, field in enumerate(fields)]
    sources, targets = named(names, SOURCES), named(names, TARGETS)
    if len(sources) == len(targets) == 1:
        return sources[0], targets[0]
    usable = [at for at in free if (names[at] or "").lower() not in WEIGHTS]
    if len(usable) < 2:
        raise fail("an edge needs two columns, for its ends")
    doubtful = sources + targets
    if (sources and targets) or any(at not in usable[:2] for at in doubtful):
        listed = _list(fields, sorted({*doubtful, *([] if sources and targets else usable[:2])}))
        raise fail(f"several columns could be the ends: {listed}. Choose with --columns FROM,TO")
    first, second = usable[:2]
    return (second, first) if second in sources or first in targets else (first, second)


def _label(fields: Sequence[Field], at: int) -> str:
    return (fields[at].name or f"column {at + 1}")[:200]


def _list(fields: Sequence[Field], which: Sequence[int]) -> str:
    shown = [quote(name) if (name := fields[at].name) else f"column {at + 1}" for at in which[:20]]
    return ", ".join(shown) + (", …" if len(which) > 20 else "")

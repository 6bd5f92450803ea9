"""What NetworkX asks of a backend: whether it can and should take a call, and the functions."""

import importlib
import inspect
import re
import sys
from collections.abc import Sized
from functools import cache
from typing import Any

import networkx as nx

from . import FUNCTIONS
from .graphs import Converted

OLDEST = (3, 5)  # before it, some functions returned other types and scaled samples otherwise

# Costs, in NetworkX's own searches of the graph, or in arcs that it scans
BUILD_SEARCHES, BUILD_ARCS, START_ARCS = 4, 50_000, 2_000_000
PAIR_SHARE = 0.25  # of a search, which a bidirectional one takes
SMALL = 2_000  # arcs; on fewer, a call from Python costs as much as NetworkX's search


def __getattr__(name: str) -> Any:
    for module, names in FUNCTIONS.items():
        if name in names.split():
            return getattr(importlib.import_module(f".{module}", __package__), name)
    raise AttributeError(name)


def convert_from_nx(graph: Any, *args: Any, **options: Any) -> Converted:
    return Converted(graph)


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    return result.graph if isinstance(result, Converted) else result


def can_run(name: str, args: Any, kwargs: Any) -> bool | str:
    """Weights are judged later, when they are read."""
    if tuple(map(int, re.findall(r"\d+", nx.__version__)[:2])) < OLDEST:
        return "it follows the conventions of NetworkX {}.{} and later".format(*OLDEST)
    given = _arguments(name, args, kwargs)
    if given.get("sp") is not None:
        return "the distances are given already"
    if given.get("k") == 0:
        return "the sample is empty"
    if not (given.get("cutoff") or 0) >= 0:
        return "the cutoff is negative"
    return len(given["G"]) > 0 or "the graph has no nodes"


def should_run(name: str, args: Any, kwargs: Any) -> bool | str:
    """Once NetworkX would have spent as long on this graph as an index takes to build."""
    given = _arguments(name, args, kwargs)
    if isinstance(graph := given["G"], Converted):
        return True
    if not (searches := _searches(name, given)):
        return "NetworkX would search only a small part of the graph"
    notes = getattr(graph, "__networkx_cache__", None)
    lasting = notes is not None and nx.config.cache_converted_graphs and Converted.can_last(graph)
    if not lasting or notes is None or callable(given.get("weight", given.get("distance"))):
        notes = {}
    arcs, spent = notes.get("rsindex") or (sum(map(len, graph.adj.values())), 0)
    notes["rsindex"] = arcs, (spent := spent + searches * arcs)
    if searches * arcs < SMALL:
        return "the graph is too small"
    cost = BUILD_SEARCHES * arcs + BUILD_ARCS + START_ARCS * ("numba" not in sys.modules)
    return spent >= cost or "it would not repay building an index"


def _searches(name: str, given: dict[str, Any]) -> float:
    """How many whole searches NetworkX would make. What a cutoff leaves of one is not known."""
    graph, ends = given["G"], [given.get(end) is not None for end in ("source", "target")]
    if given.get("cutoff") is not None:
        return 0
    if all(ends):
        return PAIR_SHARE * (given.get("weight") is not None)
    if any(ends) or name.startswith("multi_source") or given.get("u") is not None:
        return 1
    if given.get("v") in graph:
        return 1
    lists = [own for key in ("sources", "nbunch", "v") if isinstance(own := given.get(key), Sized)]
    return float(given.get("k") or min(map(len, [graph, *lists])))


def _arguments(name: str, args: Any, kwargs: Any) -> dict[str, Any]:
    bound = _signature(name).bind(*args, **kwargs)
    bound.apply_defaults()
    return bound.arguments


@cache
def _signature(name: str) -> inspect.Signature:
    return inspect.signature(getattr(nx, name))

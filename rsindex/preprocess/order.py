"""Two breadth-first looks at the whole graph: how to number it, and how long its paths can be."""

import numpy as np

from rsindex.arcs import Adjacency, Array
from rsindex.preprocess.csr import group_by_tail
from rsindex.preprocess.simplify import SimpleGraph
from rsindex.runtime.jit import kernel

CLUSTER = 1024  # vertices numbered together: their labels fill one 4 kB page
SKEW = 20  # an arc's end has this many times the mean degree in a graph that hubs rule


def survey(graph: SimpleGraph) -> tuple[Array, float]:
    """The vertices in an order with good locality, and a bound on every distance and weight."""
    n = graph.n_vertices
    both_ways = group_by_tail(n, graph.tails, graph.heads, graph.weights, mirrored=True)
    with np.errstate(over="ignore"):
        if graph.directed:
            longest = _longest_directed(graph, hub=int(both_ways.degrees().argmax()))
        else:
            longest = 2 * _tree_depths(both_ways, np.arange(n)).max()
        return _locality_order(both_ways), float(longest + graph.weights.max(initial=0))


def has_hubs(graph: Adjacency) -> bool:
    degrees = graph.degrees().astype(np.float64)
    return bool(np.sum(degrees**2) * len(degrees) > SKEW * degrees.sum() ** 2)


def _locality_order(graph: Adjacency) -> Array:
    n = graph.n_vertices
    order = np.empty(n, np.uint32)
    if has_hubs(graph):
        order[:] = np.argsort(-graph.degrees(), kind="stable")  # most arcs then meet in few pages
    else:
        _grow_clusters(graph, np.zeros(n, np.uint8), np.empty(n, np.uint32), order)
    return order


def _longest_directed(graph: SimpleGraph, hub: int) -> float:
    """A shortest path crosses the hub's strong component once, and any other vertex once."""
    n, roots = graph.n_vertices, np.array([hub])
    out = _tree_depths(group_by_tail(n, graph.tails, graph.heads, graph.weights, False), roots)
    back = _tree_depths(group_by_tail(n, graph.heads, graph.tails, graph.weights, False), roots)
    inside = (out >= 0) & (back >= 0)
    heaviest = np.zeros(n)
    np.maximum.at(heaviest, graph.tails, graph.weights)
    return float(out[inside].max() + back[inside].max() + heaviest[~inside].sum() + heaviest.max())


def _tree_depths(graph: Adjacency, roots: Array) -> Array:
    """Each vertex's weighted depth in a breadth-first forest; -1 where no root reaches it."""
    depths = np.full(graph.n_vertices, -1.0)
    _grow_trees(graph, roots, np.empty(graph.n_vertices, np.uint32), depths)
    return depths


@kernel
def _grow_trees(graph: Adjacency, roots: Array, queue: Array, depths: Array) -> None:
    for root in roots:
        if depths[root] >= 0:
            continue
        depths[root], queue[0] = 0, root
        done, size = 0, 1
        while done < size:
            vertex = queue[done]
            done += 1
            for i in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
                arc = graph.arcs[i]
                if depths[arc.head] < 0:
                    depths[arc.head] = depths[vertex] + arc.weight
                    queue[size] = arc.head
                    size += 1


@kernel
def _grow_clusters(graph: Adjacency, state: Array, seeds: Array, order: Array) -> None:
    """Number breadth-first clusters, each grown from a vertex that an earlier one had to leave."""
    unseen, left_over, numbered = 0, 1, 2
    size = next_seed = n_seeds = next_unseen = 0
    while size < len(order):
        if next_seed < n_seeds:
            seed = seeds[next_seed]
            next_seed += 1
        else:
            seed = next_unseen
            next_unseen += 1
        if state[seed] == numbered:
            continue
        done, full = size, size + CLUSTER
        order[size], state[seed] = seed, numbered
        size += 1
        while done < size:
            vertex = order[done]
            done += 1
            for i in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
                head = graph.arcs[i].head
                if state[head] != numbered and size < full:
                    order[size], state[head] = head, numbered
                    size += 1
                elif state[head] == unseen:
                    seeds[n_seeds], state[head] = head, left_over
                    n_seeds += 1

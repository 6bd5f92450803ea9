"""Two looks at the whole graph: how to number it, and how long its paths can be."""

import numpy as np

from rsindex.model.arcs import Adjacency, Array, as_matrix
from rsindex.preprocess.csr import group_by_tail
from rsindex.preprocess.simplify import SimpleGraph
from rsindex.runtime.jit import kernel, unsigned
from rsindex.runtime.threads import Workforce

SMALLEST_PART = 32  # the labels of two cache lines
SKEW = 20  # an arc's end has this many times the mean degree in a graph that hubs rule


def survey(graph: SimpleGraph, force: Workforce) -> tuple[Array, float]:
    """The vertices in an order with good locality, and a bound on every distance and weight."""
    n = graph.n_vertices
    both_ways = group_by_tail(n, graph.tails, graph.heads, graph.weights, mirrored=True)
    with np.errstate(over="ignore"):
        if graph.directed:
            longest = _longest_directed(graph, hub=int(both_ways.degrees().argmax()))
        else:
            longest = 2 * _tree_depths(both_ways, np.arange(n)).max()
        return _locality_order(both_ways, force), float(longest + graph.weights.max(initial=0))


def has_hubs(graph: Adjacency) -> bool:
    degrees = graph.degrees().astype(np.float64)
    return bool(np.sum(degrees**2) * len(degrees) > SKEW * degrees.sum() ** 2)


def _locality_order(graph: Adjacency, force: Workforce) -> Array:
    """Halve the graph again and again, so that each aligned block of numbers is one region."""
    n = graph.n_vertices
    if has_hubs(graph):
        return _order_from_hub(graph)
    order, state = np.arange(n, dtype=np.uint32), np.zeros((2, n), np.uint32)
    size = 1 << (n - 1).bit_length()
    while size >= SMALLEST_PART:

        def spread(start: int, stop: int, size: int = size) -> None:
            _spread(graph, size, (start, stop), order, state)

        force.for_blocks(-(-n // size), spread, grain=1)
        size //= 2
    return order


def _order_from_hub(graph: Adjacency) -> Array:
    """There are no regions, but most searches pass the hubs and then settle in much this order."""
    from scipy.sparse.csgraph import breadth_first_order, dijkstra

    matrix, hub = as_matrix(graph), int(graph.degrees().argmax())
    found = breadth_first_order(matrix, hub, return_predecessors=False)
    turns = np.full(graph.n_vertices, graph.n_vertices)
    turns[found] = np.arange(len(found))
    return np.lexsort((turns, dijkstra(matrix, indices=hub))).astype(np.uint32)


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
def _spread(
    graph: Adjacency, size: int, parts: tuple[int, int], order: Array, state: Array
) -> None:
    """Sort some parts of `order`, each of `size` vertices, by hops from one of the part's far ends.

    `state` has a row for the mark of the part that each vertex is in, and one for the queue.
    """
    (offsets, arcs), marks, queue = graph, state[0], state[1]
    for part in range(parts[0], parts[1]):
        members = order[part * size : (part + 1) * size]
        found, unseen = queue[part * size :], part + 1
        for _ in range(2):  # the first search only finds a far end
            for vertex in members:
                marks[vertex] = unseen
            done, count, one = unsigned(0), unsigned(0), unsigned(1)
            for root in members[::-1]:
                if marks[root] == unseen:
                    found[count], marks[root], count = root, 0, count + one
                while done < count:
                    vertex, done = found[done], done + one
                    for i in range(unsigned(offsets[vertex]), unsigned(offsets[vertex + one])):
                        head = arcs[i].head
                        if marks[head] == unseen:
                            found[count], marks[head], count = head, 0, count + one
            for at in range(count):
                members[at] = found[at]

"""Which members of a ball get a shortcut from its centre (section 4.2 of the paper).

Both heuristics bring every member within k hops of the centre, along the ball's tree. They take
the tree as parents, with the centre in slot 0 and each parent before its children, and give each
member's depth once the shortcuts are in. One at depth 1 that is no child of the centre has one.
"""

from typing import NamedTuple

from rsindex.model.arcs import Array
from rsindex.runtime.jit import routine, unsigned


class Tree(NamedTuple):
    """One thread's scratch memory."""

    parents: Array
    depths: Array
    costs: Array  # k to a member


@routine
def place_greedily(tree: Tree, count: int, k: int) -> None:
    """A shortcut to every member that would otherwise be k + 1 hops away."""
    tree.depths[0] = 0
    for member in range(1, count):
        above = tree.depths[tree.parents[member]]
        tree.depths[member] = 1 if above == k else above + 1


@routine
def place_optimally(tree: Tree, count: int, k: int) -> None:
    """The fewest shortcuts, by the paper's dynamic program.

    `costs[u * k + t - 1]` is the fewest that u's descendants need when u is at depth t: the sum
    of the paper's F(w, t) over u's children w.
    """
    parents, depths, costs = tree
    for at in range(count * k):
        costs[at] = 0
    for member in range(count - 1, 0, -1):
        own, above = member * k, parents[unsigned(member)] * k
        with_shortcut = 1 + costs[unsigned(own)]
        for t in range(k):  # at depth k + 1 there is no way but the shortcut
            without = costs[unsigned(own + t + 1)] if t + 1 < k else with_shortcut
            costs[unsigned(above + t)] += min(with_shortcut, without)

    depths[0] = 0
    for member in range(1, count):
        own, above = member * k, depths[parents[member]]
        without = costs[unsigned(own + min(above, k - 1))]
        shortcut = (above == k) | (1 + costs[unsigned(own)] < without)
        depths[member] = 1 + above * (not shortcut)

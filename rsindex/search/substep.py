"""One substep, in its two phases: relax the frontier's arcs, then sift what improved.

The substep is synchronous. A frontier entry carries the label that its vertex had when the substep
began, and relaxes with that even if another arc has lowered it since. The labels afterwards, and so
all statistics, do not depend on the order of the entries or on the number of threads.

The loops append without branching: they write every entry, and advance past those that count.
"""

from rsindex.arcs import Adjacency, Array, Label, SteppingGraph
from rsindex.runtime.intrinsics import atomic_min, prefetch
from rsindex.runtime.jit import inline, routine, signed, unsigned
from rsindex.search.crew import deal
from rsindex.search.waiting import drop_stale, make_room
from rsindex.search.workspace import Workspace

CHUNK = 64  # frontier entries that a thread takes at a time
AHEAD = 8  # entries between a prefetch and its use: about one memory latency


@routine
def relax(graph: SteppingGraph, work: Workspace, share: int) -> None:
    """Relax the share's own frontier, and then what is left of the others'."""
    state, shares = work.state[0], len(work.shares)
    for turn in range(shares):
        owner = (share + turn) % shares
        size = work.shares[owner].frontier
        chunk = CHUNK if state.parallel else size
        while size > 0:
            start = deal(work.signals, owner, chunk)
            if start >= size:
                break
            entries, count = work.frontier[owner, start:size], min(chunk, size - start)
            _relax_rows(graph.edges, entries, count, state.limit, work, share)
            if state.shortcuts:
                _relax_rows(graph.shortcuts, entries, count, state.bound, work, share)


@inline
def _relax_rows(
    graph: Adjacency, entries: Array, count: int, cap: Label, work: Workspace, share: int
) -> None:
    """Relax the arcs of the first `count` entries that lead to labels of at most `cap`."""
    (offsets, arcs), labels, improved = graph, work.labels, work.improved[share]
    own, parallel, last = work.shares[share], work.state[0].parallel, len(entries) - 1
    size, committed, relaxations = unsigned(own.improved), own.improved, 0
    for at in range(count):
        prefetch(offsets, entries[unsigned(min(at + 2 * AHEAD, last))].vertex)
        prefetch(arcs, offsets[entries[unsigned(min(at + AHEAD, last))].vertex])
        if signed(size) > 2 * len(labels):
            end = _commit(improved, labels, committed, signed(size), parallel)
            committed = drop_stale(improved, labels, 0, end)
            size = unsigned(committed)
        tail, start = entries[at].vertex, entries[at].label
        for i in range(offsets[tail], offsets[unsigned(tail + 1)]):
            head, label = arcs[i].head, start + arcs[i].weight
            if label > cap:
                break
            improved[size].vertex, improved[size].label = head, label
            size += unsigned(label < labels[head])
            relaxations += 1
    own.improved = _commit(improved, labels, committed, signed(size), parallel)
    own.relaxations += relaxations


@inline
def _commit(improved: Array, labels: Array, start: int, stop: int, parallel: bool) -> int:
    """Write the proposed labels, keep the entries that lowered one, and return their end."""
    end = unsigned(start)
    for i in range(unsigned(start), unsigned(stop)):
        vertex, label = improved[i].vertex, improved[i].label
        if parallel:
            old = atomic_min(labels, vertex, label)
        else:
            old = labels[vertex]
            labels[vertex] = min(old, label)
        improved[end].vertex, improved[end].label = vertex, label
        end += unsigned(label < old)
    return signed(end)


@routine
def sift(work: Workspace, share: int) -> None:
    """Send each improved vertex to the next frontier if it is inside the step, else to wait."""
    make_room(work, share)
    state, own = work.state[0], work.shares[share]
    improved = work.improved[share, : own.improved]
    frontier, waiting = work.frontier[share], work.waiting[share]
    if state.sparse:
        note_touched(work, share, improved)
    bound, inner, outer = state.bound, unsigned(0), unsigned(own.waiting)
    if not state.level_by_level:
        for i in range(len(improved)):
            vertex, label = improved[i].vertex, improved[i].label
            frontier[inner].vertex, frontier[inner].label = vertex, label
            waiting[outer].vertex, waiting[outer].label = vertex, label
            live, inside = work.labels[vertex] == label, label <= bound
            inner += unsigned(live & inside)
            outer += unsigned(live & ~inside)
    elif len(improved) and improved[0].label <= bound:
        inner = _append(improved, frontier, inner)
    else:
        outer = _append(improved, waiting, outer)
    own.frontier, own.waiting, own.improved = inner, outer, 0


@inline
def _append(entries: Array, queue: Array, size: int) -> int:
    for i in range(unsigned(len(entries))):
        queue[size + i].vertex, queue[size + i].label = entries[i].vertex, entries[i].label
    return size + unsigned(len(entries))


@inline
def note_touched(work: Workspace, share: int, entries: Array) -> None:
    """Add to the list of touched vertices. Its count runs on when it is full, which marks it so."""
    own, touched = work.shares[share], work.touched[share]
    if own.touched + len(entries) <= len(touched):
        for i in range(len(entries)):
            touched[own.touched + i] = entries[i].vertex
    own.touched += len(entries)

"""How the threads of one search keep in step.

One thread leads. It announces a phase, and each helper claims its own share of it. When the leader
has done its share it claims whichever are still free, and waits only for those that a helper has
begun. So a phase ends like a barrier, but never waits for a thread that is asleep, late or absent.

`signals` has a row for the announcement, then two for each share: one with the last phase that was
claimed and the last that was finished, and one with the cursor from which its frontier is dealt.
"""

from rsindex.arcs import Array
from rsindex.runtime.intrinsics import atomic_add, atomic_load, atomic_max, atomic_store, yield_core
from rsindex.runtime.jit import inline

PHASES = 8  # an announcement is a serial number times this, plus the phase
SPINS = 4000  # about a microsecond, after which a waiting thread offers its core to others

ANNOUNCEMENT, DISMISSED = 0, 1  # columns of row 0
CLAIMED, FINISHED = 0, 1  # columns of a share's first row


@inline
def announce(signals: Array, phase: int) -> int:
    announcement = (signals[0, ANNOUNCEMENT] // PHASES + 1) * PHASES + phase
    atomic_store(signals[0], ANNOUNCEMENT, announcement)
    return announcement


@inline
def next_announcement(signals: Array, last: int) -> int:
    """Wait for a phase after `last`. Returns -1 once the helpers are dismissed."""
    spins = 0
    while not atomic_load(signals[0], DISMISSED):
        announcement = atomic_load(signals[0], ANNOUNCEMENT)
        if announcement != last:
            return announcement
        spins = _spin(spins)
    return -1


@inline
def claim(signals: Array, share: int, announcement: int) -> bool:
    own = signals[2 * share + 1]
    return (
        atomic_load(own, CLAIMED) < announcement
        and atomic_max(own, CLAIMED, announcement) < announcement
    )


@inline
def finish(signals: Array, share: int, announcement: int) -> None:
    atomic_store(signals[2 * share + 1], FINISHED, announcement)


@inline
def await_share(signals: Array, share: int, announcement: int) -> None:
    await_count(signals[2 * share + 1], FINISHED, announcement)


@inline
def await_count(counters: Array, which: int, least: int) -> None:
    spins = 0
    while atomic_load(counters, which) < least:
        spins = _spin(spins)


@inline
def deal(signals: Array, share: int, count: int) -> int:
    """Take the next `count` entries of a share's frontier, and return the first."""
    return atomic_add(signals[2 * share + 2], 0, count)


@inline
def rewind(signals: Array, share: int) -> None:
    signals[2 * share + 2, 0] = 0


@inline
def _spin(spins: int) -> int:
    if spins >= SPINS:
        yield_core()
    return spins + 1

"""Fewer threads for each search while other work has the cores.

Threads that keep in step are as slow as the one that waits for a core. That shows as time in which
the caller did not run, and after each such search in a row the rest lasts longer.
"""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

NOTICED_SECONDS, NOTICED_PART = 0.001, 0.15  # lost from a search
GROWTH = 8  # of the rest; the first loss earns none
LONGEST_REST = 1.0  # seconds


class Crowding:
    def __init__(self) -> None:
        self._strikes, self._until, self._most = 0, 0.0, 1

    def allowed(self, threads: int) -> int:
        return min(threads, self._most) if time.perf_counter() < self._until else threads

    @contextmanager
    def watching(self, threads: int) -> Iterator[None]:
        began, ran = time.perf_counter(), time.thread_time()
        yield
        if threads > 1 and sys.platform != "win32":  # which counts a thread's time in long ticks
            self.note(threads, time.perf_counter() - began, time.thread_time() - ran)

    def note(self, threads: int, seconds: float, running: float) -> None:
        if (lost := seconds - running) < max(NOTICED_SECONDS, NOTICED_PART * seconds):
            self._strikes = max(0, self._strikes - 1)
            return
        rest = min(lost * (GROWTH**self._strikes - 1), LONGEST_REST)
        self._until, self._most = time.perf_counter() + rest, threads // 2
        self._strikes = min(self._strikes + 1, 4)


crowding = Crowding()

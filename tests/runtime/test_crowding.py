from types import SimpleNamespace

from rsindex.runtime import crowding


def test_lost_time_halves_the_threads_for_a_while(monkeypatch):
    clock = SimpleNamespace(now=0.0, perf_counter=lambda: clock.now)
    monkeypatch.setattr(crowding, "time", clock)
    watch = crowding.Crowding()
    watch.note(8, 0.020, 0.010)
    assert watch.allowed(8) == 8  # once may be chance
    watch.note(8, 0.020, 0.010)
    assert (watch.allowed(8), watch.allowed(2)) == (4, 2)
    watch.note(4, 0.020, 0.010)
    clock.now = 0.5
    assert watch.allowed(8) == 2
    clock.now = 0.5 + crowding.LONGEST_REST
    for _ in range(3):
        watch.note(8, 0.020, 0.0195)
    watch.note(8, 0.020, 0.010)
    assert watch.allowed(8) == 8

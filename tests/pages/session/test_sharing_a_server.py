"""What keeps one server steady for many visitors: runs that take turns."""

import threading
from types import SimpleNamespace

from pages.session import run_queue
from pages.session.run_queue import Priority


def visitor(action):
    thread = threading.Thread(target=run_queue.turn()(action), daemon=True)
    thread.start()
    return thread


def test_a_run_waits_for_the_one_before_it(monkeypatch):
    monkeypatch.setattr(run_queue, "_TURN", 600)
    order = []
    with run_queue.turn(), run_queue.turn():
        assert not run_queue.is_busy()
        second = visitor(lambda: order.append("second"))
        while not run_queue.is_busy():
            second.join(0.01)
        second.join(0.05)
        order.append("first")
    second.join(30)
    assert order == ["first", "second"]


def test_a_slow_run_holds_up_no_one():
    done = threading.Event()
    with run_queue.turn():
        visitor(done.set)
        assert done.wait(30)


def test_frames_go_first_and_first_pages_last_but_not_for_ever(monkeypatch):
    monkeypatch.setattr(run_queue, "_TURN", 600)
    now, order, threads = [0], [], []
    monkeypatch.setattr(run_queue, "time", SimpleNamespace(monotonic=lambda: now[0]))
    arrivals = [(0, Priority.NONE), (6, Priority.NONE), (7, Priority.ANSWER), (7.05, Priority.FRAME)]
    with run_queue.turn():
        for now[0], priority in arrivals:
            threads.append(threading.Thread(target=run_queue.turn(priority)(order.append), args=(now[0],), daemon=True))
            threads[-1].start()
            while len(run_queue._queue.waiting) < len(threads):
                threads[-1].join(0.01)
    for thread in threads:
        thread.join(30)
    assert order == [7.05, 0, 7, 6]


def test_quick_work_goes_three_abreast_beside_slow_work(monkeypatch):
    now, started, may_end = [0], threading.Semaphore(0), threading.Event()
    monkeypatch.setattr(run_queue, "time", SimpleNamespace(monotonic=lambda: now[0]))

    @run_queue.turn(Priority.ANSWER)
    def work():
        started.release()
        may_end.wait(30)

    threads = [threading.Thread(target=work, daemon=True) for _ in range(4)]
    with run_queue.turn():
        now[0] = 1
        for thread in threads:
            thread.start()
        assert all(started.acquire(timeout=30) for _ in range(3))
        assert not started.acquire(timeout=0.1)
        may_end.set()
        assert started.acquire(timeout=30)
    for thread in threads:
        thread.join(30)


def test_work_that_is_slow_only_because_it_shares_the_time_lets_no_more_in(monkeypatch):
    monkeypatch.setattr(run_queue, "time", SimpleNamespace(monotonic=lambda: 2 * run_queue._TURN))
    next_in_line, holders = run_queue._Ticket(0, is_quick=True), [run_queue._Ticket(0, is_quick=True) for _ in range(4)]
    assert run_queue._Queue(holders=holders[:1]).wait_left(next_in_line) == 0
    assert run_queue._Queue(holders=holders).wait_left(next_in_line) > 0

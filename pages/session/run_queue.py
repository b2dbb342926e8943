"""Visitors' runs take turns. Python runs one thread at a time anyway, and many at once waste most of it on switching.

A run that outlasts its turn goes on beside the next, so no one waits for another's slow work.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from threading import Event, Lock, local

_TURN = 0.15  # seconds


@dataclass
class _Ticket:
    started: Event = field(default_factory=Event)
    finished: Event = field(default_factory=Event)
    since: float = 0


@dataclass
class _Queue:
    lock: Lock = field(default_factory=Lock)
    last: _Ticket | None = None
    length: int = 0  # runs under way or waiting


_queue, _mine = _Queue(), local()


def is_busy() -> bool:
    """Whether another run is under way or waiting."""
    return _queue.length > (1 if getattr(_mine, "ticket", None) else 0)


@contextmanager
def turn() -> Iterator[None]:
    """Within a turn, this does nothing."""
    if getattr(_mine, "ticket", None):
        yield
        return
    with _queue.lock:
        _queue.length += 1
    try:
        _wait()
        yield
    finally:
        with _queue.lock:
            _queue.length -= 1
        _mine.ticket.finished.set()
        _mine.ticket = None


def give_way() -> None:
    """Between the steps of slow work: go to the back of the queue before the turn runs out."""
    if (ticket := getattr(_mine, "ticket", None)) and is_busy() and time.monotonic() - ticket.since > _TURN / 2:
        ticket.finished.set()
        _wait()


def _wait() -> None:
    """Each run watches only the one before it."""
    ticket = _mine.ticket = _Ticket()
    with _queue.lock:
        before, _queue.last = _queue.last, ticket
    if before:
        before.started.wait()
        before.finished.wait(before.since + _TURN - time.monotonic())
    ticket.since = time.monotonic()
    ticket.started.set()

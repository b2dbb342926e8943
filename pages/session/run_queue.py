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


_queue, _mine = _Queue(), local()


def is_busy() -> bool:
    """Whether another run is under way or waiting."""
    last = _queue.last
    return last is not None and last is not getattr(_mine, "ticket", None) and not last.finished.is_set()


@contextmanager
def turn() -> Iterator[None]:
    """Within a turn, this does nothing."""
    if getattr(_mine, "ticket", None):
        yield
        return
    _wait()
    try:
        yield
    finally:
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

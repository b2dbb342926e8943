"""Visitors' work takes turns. Python runs one thread at a time anyway, and many at once waste most of it on switching.

Work that outlasts its turn goes on beside the next, so no one waits for another's slow work. It cannot be
interrupted, and Python shares its time evenly among threads, so quick work then goes several abreast to get most of it.
"""

import time
from bisect import insort
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum
from threading import Event, Lock, local

_TURN = 0.15  # seconds
_ABREAST = 3


class Priority(float, Enum):
    """The seconds by which work counts as having come earlier. Nothing waits for ever behind more urgent work."""

    FRAME = 30  # a visitor is watching the chart for it
    ANSWER = 5  # a quick rerun, for a visitor who already has the page
    NONE = 0  # a first page, or slow work


@dataclass(eq=False)
class _Ticket:
    arrival: float
    is_quick: bool
    since: float = 0
    called: Event = field(default_factory=Event)


@dataclass
class _Queue:
    lock: Lock = field(default_factory=Lock)
    waiting: list[_Ticket] = field(default_factory=list)
    holders: list[_Ticket] = field(default_factory=list)
    length: int = 0  # with all the work under way

    def call_next(self) -> None:
        if self.waiting:
            self.waiting[0].called.set()

    def wait_left(self, ticket: _Ticket) -> float:
        """For the first in line: the seconds until it may start, unless other work finishes sooner."""
        # Work under way shares the time, so turns stretch with it. Or each that ran over would let in yet another.
        now, turn = time.monotonic(), _TURN * len(self.holders)
        in_turn = [left for holder in self.holders if (left := holder.since + turn - now) > 0]
        room = _ABREAST if ticket.is_quick and len(in_turn) < len(self.holders) else 1
        return min(in_turn) if len(in_turn) >= room else 0


_queue, _mine = _Queue(), local()


def is_busy() -> bool:
    """Whether other work is under way or waiting."""
    return _queue.length > (1 if getattr(_mine, "ticket", None) else 0)


@contextmanager
def turn(priority: Priority = Priority.NONE) -> Iterator[None]:
    """Within a turn, this does nothing."""
    if getattr(_mine, "ticket", None):
        yield
        return
    with _queue.lock:
        _queue.length += 1
    try:
        _wait(priority)
        yield
    finally:
        _finish()
        with _queue.lock:
            _queue.length -= 1


def give_way() -> None:
    """Between the steps of slow work: go to the back of the queue before the turn runs out."""
    if (ticket := getattr(_mine, "ticket", None)) and is_busy() and time.monotonic() - ticket.since > _TURN / 2:
        _finish()
        _wait(Priority.NONE)


def sleep(seconds: float) -> None:
    """Within a turn: let others have it meanwhile."""
    _finish()
    time.sleep(seconds)
    _wait(Priority.NONE)


def _wait(priority: Priority) -> None:
    """Only the first in line watches the clock. The others sleep until they are called."""
    ticket = _mine.ticket = _Ticket(time.monotonic() - priority, is_quick=priority is not Priority.NONE)
    with _queue.lock:
        insort(_queue.waiting, ticket, key=lambda other: other.arrival)
    while True:
        with _queue.lock:
            ticket.called.clear()
            remaining = None
            if _queue.waiting[0] is ticket:
                remaining = _queue.wait_left(ticket)
                if remaining <= 0:
                    ticket.since = time.monotonic()
                    _queue.holders.append(_queue.waiting.pop(0))
                    _queue.call_next()
                    return
        ticket.called.wait(remaining)


def _finish() -> None:
    with _queue.lock:
        if _mine.ticket in _queue.holders:
            _queue.holders.remove(_mine.ticket)
        _queue.call_next()
    _mine.ticket = None

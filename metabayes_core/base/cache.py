"""The one cache for results that depend on users' input, bounded by bytes and by age.

An entry's key is the whole of its arguments, so it can only reach someone who already holds the same data.
"""

import gc
import sys
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import update_wrapper
from threading import Lock
from types import FunctionType, ModuleType
from typing import Any, Generic, NamedTuple, ParamSpec, TypeVar

import numpy as np
from cachetools import TTLCache

P = ParamSpec("P")
R = TypeVar("R")
MOST_BYTES = 200 * 2**20
MOST_SECONDS = 600  # since an entry's last use

# True while a cached function runs. Whatever knows who the visitor is must then refuse to answer.
sealed = ContextVar("sealed", default=False)


class Table:
    """A value that is large, immutable and in many entries. The cache counts it once."""

    @property
    def nbytes(self) -> int:
        raise NotImplementedError

    @property
    def identity(self) -> Hashable:
        """All that a result can depend on, which may be more than equality compares."""
        return self


class _Key:
    """Hashed once, as the cache looks a key up several times."""

    __slots__ = ("_hash", "_parts")

    def __init__(self, *parts: Hashable) -> None:
        self._parts, self._hash = parts, hash(parts)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Key) and self._parts == other._parts


class _Entry(NamedTuple):
    key: Hashable
    value: Any
    nbytes: int
    tables: tuple["_Entry", ...] = ()


_kept: TTLCache[Hashable, _Entry] = TTLCache(MOST_BYTES, MOST_SECONDS, time.monotonic, lambda entry: entry.nbytes)
_lock = Lock()
_passing: ContextVar[dict[Hashable, _Entry] | None] = ContextVar("passing", default=None)


class cached(Generic[P, R]):
    """Decorates a function that reads nothing but its arguments."""

    def __init__(self, function: Callable[P, R]) -> None:
        self._function = function
        update_wrapper(self, function)

    def __call__(self, *arguments: P.args, **named: P.kwargs) -> R:
        key = self._key(arguments, named)
        if entry := _find(key):
            return entry.value
        token = sealed.set(True)
        try:
            result = self._function(*arguments, **named)
        finally:
            sealed.reset(token)
        if (passing := _passing.get()) is not None:
            passing[key] = _Entry(key, result, 0)
        else:
            _keep(key, result)
        return result

    def peek(self, *arguments: P.args, **named: P.kwargs) -> R | None:
        """The result, if it is at hand."""
        entry = _find(self._key(arguments, named))
        return entry.value if entry else None

    def _key(self, arguments: tuple[Any, ...], named: dict[str, Any]) -> _Key:
        return _Key(self._function, exactly(arguments), *((name, exactly(value)) for name, value in named.items()))


@contextmanager
def in_passing() -> Iterator[None]:
    """New results last only as long as this, so that work which nobody asked for pushes nothing out."""
    token = _passing.set({})
    try:
        yield
    finally:
        _passing.reset(token)


def exactly(value: Any) -> Hashable:
    """A hashable stand-in that tells apart values which Python calls equal, such as a note and a caution."""
    if isinstance(value, Table):
        return value.identity
    if isinstance(value, tuple | list):
        return tuple(map(exactly, value))
    if isinstance(value, dict):
        return frozenset((name, exactly(item)) for name, item in value.items())
    typed: tuple[Any, Any] = type(value), frozenset(value) if isinstance(value, set) else value
    return typed


def drop_unused(since: float | None = None) -> None:
    """Drop what is too old, and what nobody has used `since` that moment on the monotonic clock."""
    with _lock:
        _kept.expire(None if since is None else max(since + MOST_SECONDS, time.monotonic()))


def clear_all() -> None:
    with _lock:
        _kept.clear()


def held_bytes() -> float:
    with _lock:
        return _kept.currsize


def _find(key: _Key) -> _Entry | None:
    if (passing := _passing.get()) and key in passing:
        return passing[key]
    with _lock:
        if entry := _kept.get(key):
            _renew(entry)
        return entry


def _keep(key: _Key, result: object) -> None:
    nbytes, tables = _weigh(key, result)
    entry = _Entry(key, result, nbytes, tuple(_Entry(id(table), table, table.nbytes) for table in tables))
    if nbytes + sum(table.nbytes for table in entry.tables) <= _kept.maxsize:
        with _lock:
            _renew(entry)


def _renew(entry: _Entry) -> None:
    """A table is renewed after each entry that holds it, so it is counted until the last of them has gone."""
    for renewed in (entry, *entry.tables):
        _kept[renewed.key] = renewed


def _weigh(*roots: object) -> tuple[int, list[Table]]:
    """The bytes that these objects keep alive, apart from the tables among them, and those tables."""
    nbytes, tables, seen, waiting = 0, [], set(), list(roots)
    while waiting:
        thing = waiting.pop()
        if id(thing) in seen:
            continue
        seen.add(id(thing))
        if isinstance(thing, Table):
            tables.append(thing)
        elif isinstance(thing, FunctionType):
            waiting += thing.__closure__ or ()
        elif not isinstance(thing, type | ModuleType | cached):
            nbytes += sys.getsizeof(thing)
            waiting += [thing.base] if isinstance(thing, np.ndarray) else gc.get_referents(thing)
    return nbytes, tables

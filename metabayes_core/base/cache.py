"""A cache for results that grow with the table. Counting entries alone would let large tables fill the memory."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import wraps
from threading import Lock
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")
_EVERY: list[OrderedDict[Any, Any]] = []


def table_cache(entries: int, rows: int = 20_000) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Keep the latest results, up to this many and up to this many rows in the tables that are their arguments.

    An entry is keyed by the whole of its arguments, so it can only reach someone who already holds the same data.
    """

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        kept: OrderedDict[Hashable, tuple[R, int]] = OrderedDict()
        lock, held = Lock(), 0
        _EVERY.append(kept)

        @wraps(function)
        def cached(*arguments: P.args, **named: P.kwargs) -> R:
            nonlocal held
            key = arguments, *named.items()
            with lock:
                if key in kept:
                    kept.move_to_end(key)
                    return kept[key][0]
            result, size = function(*arguments, **named), max(getattr(argument, "size", 0) for argument in arguments)
            with lock:
                if not kept:  # it may have been cleared
                    held = 0
                if key not in kept:
                    held += size
                kept[key] = result, size
                while len(kept) > entries or (held > rows and len(kept) > 1):
                    held -= kept.popitem(last=False)[1][1]
            return result

        return cached

    return decorate


def clear_all() -> None:
    for kept in _EVERY:
        kept.clear()

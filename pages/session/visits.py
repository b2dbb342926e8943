"""The end of a visit: its session, its files and what the cache holds for it alone all leave the server."""

import asyncio
import time

from metabayes_core.base import cache
from pages.session import internals, tuning

GRACE = 120  # seconds that a visit outlasts its connection, so that a dropped one loses nothing
_SWEEP = 10  # seconds
_last_seen: dict[str, float] = {}


def note() -> None:
    """In every run."""
    if session := internals.session_id():
        _last_seen[session] = time.monotonic()


def forget() -> None:
    """The cache does not know whose an entry is, and the others' are soon made again."""
    internals.drop_uploads()
    cache.clear_all()


def sweep() -> bool:
    """Returns whether a visit has ended."""
    now, ended = time.monotonic(), []
    for session, seen in list(_last_seen.items()):
        if internals.is_connected(session):
            _last_seen[session] = now
        elif now - seen > GRACE:
            internals.close(session)
            ended.append(_last_seen.pop(session))
    # What others have not used since she left was hers alone, or is not missed. Her last work may have run on a while.
    cache.drop_unused(since=now - GRACE / 2 if ended else None)
    return bool(ended)


async def keep_sweeping() -> None:
    while True:
        await asyncio.sleep(_SWEEP)
        if sweep():
            await asyncio.to_thread(tuning.return_memory)

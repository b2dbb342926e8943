"""What a visit leaves on the server, and what one visitor can do to another's waiting."""

import asyncio
import os
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import pytest

from metabayes_core.base import cache
from pages.player import routes
from pages.session import internals, state, visits
from tests.pages.helpers import upload, visit

MINE = "study,events1,total1,events0,total0\nPrivate,30,200,45,210\nB,12,90,20,88\n"


def is_cached(space):
    return state.table.peek(space.sheet, space.names) is not None


def own_workspace(app):
    visitor = app.session_state["session"]
    return visitor.workspaces[visitor.current]


def test_forget_my_data_empties_the_cache_of_her_table():
    app = upload(visit("data"), MINE)
    space = own_workspace(app)
    assert is_cached(space)
    app.session_state["saving"] = True
    app.run()
    app.session_state["saving"] = True
    app.button(key="forget").click().run()
    assert not is_cached(space)


def test_a_visit_outlasts_a_short_break_and_then_leaves_nothing(monkeypatch):
    space, closed, start = own_workspace(upload(visit("data"), MINE)), [], time.monotonic()
    monkeypatch.setattr(visits, "_last_seen", {"gone": start, "here": start})
    monkeypatch.setattr(internals, "is_connected", lambda session: session == "here")
    monkeypatch.setattr(internals, "close", closed.append)
    for later, expected in ((visits.GRACE - 1, []), (visits.GRACE + 1, ["gone"])):
        monkeypatch.setattr(visits, "time", SimpleNamespace(monotonic=lambda later=later: start + later))
        visits.sweep()
        assert closed == expected
        assert is_cached(space) == (not expected)


def test_a_cached_function_cannot_read_the_visitor_even_within_a_frame():
    peek = cache.cached(lambda: state.workspace().title)
    with state.standing_in(own_workspace(visit()), presenting=False), pytest.raises(RuntimeError, match="arguments"):
        peek()


def test_beyond_a_few_waiting_requests_a_visitor_is_refused_at_once_and_others_are_not(monkeypatch):
    greedy, other = (next(iter(visit().session_state["stage"].offers.values())) for _ in range(2))
    may_end = threading.Event()
    monkeypatch.setattr(routes, "fill", lambda order: "{}" if order.reel == other.name or may_end.wait(30) else None)

    async def ask(offer):
        async def stream():
            yield routes.Order(reel=offer.name, frames=[0], asked=True).model_dump_json().encode()

        return (await routes._send_frames(SimpleNamespace(stream=stream))).status_code

    async def flood():
        requests = [asyncio.create_task(ask(greedy)) for _ in range(70)]
        refused = await asyncio.gather(*requests[4:])
        served = await ask(other)
        may_end.set()
        return refused, served, await asyncio.gather(*requests[:4]), await ask(greedy)

    assert asyncio.run(flood()) == ([429] * 66, 200, [200] * 4, 200)


def test_importing_the_pages_changes_nothing_and_starting_the_server_does():
    script = """
import gc, scipy.linalg, threadpoolctl
def settings(): return gc.get_threshold(), {p["num_threads"] for p in threadpoolctl.threadpool_info()}
before = settings()
import pages.views.startup, pages.views.shell
assert settings() == before
pages.views.startup.tuning.apply()
assert settings()[1] == {1}
"""
    subprocess.run([sys.executable, "-c", script], env=os.environ | {"OPENBLAS_NUM_THREADS": "2"}, check=True)

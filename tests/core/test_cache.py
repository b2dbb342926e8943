"""The cache: what it may answer, how much it holds, and for how long."""

import time
import weakref

import numpy as np
import pytest
from cachetools import TTLCache

from metabayes_core import Studies, load_example
from metabayes_core.base import cache
from metabayes_core.base.errors import Caution
from metabayes_core.files import Sheet

MB = 2**20


@pytest.fixture
def small(monkeypatch):
    """Room for 10 MB."""
    monkeypatch.setattr(cache, "_kept", TTLCache(10 * MB, cache.MOST_SECONDS, time.monotonic, cache._kept.getsizeof))


def counting(make=lambda *arguments: arguments):
    calls = []

    @cache.cached
    def work(*arguments):
        calls.append(arguments[-1])
        return make(*arguments)

    return work, calls


def sheet_of(letter, megabytes):
    return Sheet(("study",), ((letter * megabytes * MB,),))


def test_it_is_bounded_by_the_bytes_of_its_results_even_inside_a_closure(small):
    def closure(_):
        array = np.zeros(4 * MB // 8)[::2]
        return lambda: array

    work, calls = counting(closure)
    for number in (1, 2, 1, 3, 1, 2):
        work(number)
    assert calls == [1, 2, 3, 2]
    assert 8 * MB < cache.held_bytes() < 9 * MB


def test_a_table_counts_once_and_leaves_with_its_last_entry(small):
    (work, calls), first = counting(), sheet_of("a", 6)
    for number in (*range(50), *range(50)):
        work(first, number)
    assert len(calls) == 50
    left = weakref.ref(first)
    del first
    work(sheet_of("b", 6), 0)
    assert left() is None


def test_what_is_too_large_is_returned_and_not_kept(small):
    work, _ = counting()
    assert work(sheet_of("a", 11), 1)[1] == 1
    assert cache.held_bytes() == 0


def test_only_what_was_used_since_a_moment_outlasts_it(small):
    work, _ = counting()
    work(1), work(2)
    time.sleep(0.05)  # the clock of Windows is coarse
    moment = time.monotonic() - 0.001
    work(2)
    cache.drop_unused(since=moment)
    assert (work.peek(1), work.peek(2)) == (None, (2,))


def test_results_in_passing_are_reused_and_then_gone(small):
    work, calls = counting()
    with cache.in_passing():
        work(1), work(1)
    assert (calls, work.peek(1)) == ([1], None)


def test_it_never_answers_for_other_notes_or_for_a_note_that_is_a_caution():
    work, _ = counting(lambda studies: studies.notes)
    rows = load_example("bcg").rows
    for notes in ((), ("Hers.",), (Caution("Hers."),), ("His.",)):
        answer = work(Studies(rows, notes=notes))
        assert (answer, list(map(type, answer))) == (notes, list(map(type, notes)))

"""Seeded wanderings through every data set, page, tab and control."""

import random

import pytest

from metabayes_core.examples import examples
from tests.pages.helpers import APP, charts, more_settings, random_move, visit, words

PAGES = sorted(path.stem for path in APP.with_name("pages").glob("[a-z]*.py"))


def check(app):
    assert words(app)
    assert [one.label for one in app.controls if one.type != "text_input" and not one.help] == []
    assert all(len(chart["description"]) > 15 for chart in charts(app).values())


def open_some_tab(app, rng):
    for tabs in app.get("tab_container"):
        app.session_state[tabs.proto.id.split("-", 2)[2]] = rng.choice(tabs.tabs).label


@pytest.mark.parametrize("seed", range(4))
def test_a_walk_meets_no_exception_no_bare_nan_and_nothing_unexplained(seed):
    app, rng = visit(), random.Random(seed)
    for page in rng.sample(PAGES, len(PAGES)):
        if rng.random() < 0.4:
            app.switch_page("pages/explore.py").run()
            app.control("data_set").set_value(rng.choice(list(examples().values())).title).run()
        check(more_settings(app.switch_page(f"pages/{page}.py")).run())
        for _ in range(4):
            random_move(app, rng)
            open_some_tab(app, rng)
            check(more_settings(app).run())


def test_the_walk_sees_the_charts_and_turns_the_tabs():
    app, rng, seen = visit("single_table"), random.Random(0), set()
    for _ in range(6):
        open_some_tab(app, rng)
        seen |= {chart["description"] for chart in charts(app.run().main).values()}
    assert len(seen) > 2

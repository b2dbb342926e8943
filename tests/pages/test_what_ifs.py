"""Counts that are altered in the picture: ordinary edits, which never pass for data."""

from metabayes_core import read_project
from metabayes_core.examples import examples
from pages.session import link
from pages.session.results import results
from pages.views.shell import TITLES
from pages.wording.remarks import disclosed, provisos
from tests.helpers import expected, run, trials
from tests.pages.helpers import charts, edit, shown, upload, visit, words
from tests.pages.session.helpers import address_of, reloaded

MINE = "study,events1,total1,events0,total0\nS1,30,200,45,210\nS2,12,90,20,88\n"
MARK = "What-if counts, not data"


def space_of(app):
    visitor = app.session_state["session"]
    return visitor.workspaces[visitor.current]


def own_table():
    return upload(visit("data"), MINE).switch_page("pages/explore.py").run()


def test_a_dragged_count_is_an_edit_that_is_marked_until_it_is_undone():
    app = own_table()
    before, axis = shown(app), charts(app)["forest"]["params"]["x_axis"]
    edit(app, "S2", 0, 45, is_dragged=True)
    assert shown(app)[:2] == expected(run(trials((30, 200, 45, 210), (45, 90, 20, 88))))[:2]
    assert f"The pooled result was {before[0]}" in words(app)
    assert MARK in words(app)
    assert charts(app)["forest"]["params"]["x_axis"] == axis
    app.button(key="undo_edit").click().run()
    assert shown(app) == before
    assert MARK not in words(app)


def test_typing_corrects_a_visitors_own_table_but_is_a_what_if_in_an_example():
    assert MARK not in words(edit(own_table(), "S2", 0, 13))
    assert MARK in words(edit(visit(), "Trial 2", 0, 13))


def test_accepting_ends_the_mark_and_keeps_the_count():
    app = edit(own_table(), "S2", 0, 80, is_dragged=True)
    dragged = shown(app)
    assert shown(app.button(key="accept").click().run()) == dragged
    assert MARK not in words(app)
    assert MARK not in words(reloaded(app))


def test_an_impossible_count_changes_nothing():
    app = own_table()
    before = shown(app)
    assert shown(edit(app, "S2", 0, 91)) == before
    assert "90" in app.session_state["stage"].refusal["problem"]
    assert not space_of(app).history


def test_the_mark_outlasts_a_reload_a_project_file_and_a_swap_and_reaches_other_pages_and_saved_charts():
    app = reloaded(edit(own_table(), "S2", 0, 80, is_dragged=True))
    assert MARK in words(app)
    assert "S2 has 80/90 against 20/88 in place of 12/90" in words(app.switch_page("pages/heterogeneity.py").run())
    space = space_of(app)
    assert read_project(space.project().to_json()).real_counts["S2"] == (12, 78, 20, 68)
    space.swap_arms()
    notes = provisos(disclosed(space.project(), results(space).analysis))
    assert any("20/88 against 80/90 in place of 20/88 against 12/90" in note for note in notes)


def test_the_address_of_a_private_table_holds_no_real_count():
    app = edit(own_table(), "S2", 0, 80, is_dragged=True)
    assert link.decode(address_of(app)["state"]).real_counts == {}


def test_every_page_that_uses_the_table_says_so():
    app = edit(visit(data_set="bcg"), examples()["bcg"].sheet.rows[0][0], 0, 9)
    for page in TITLES.keys() - {"lessons"}:
        assert "what-if" in words(app.switch_page(f"pages/{page}.py").run()).lower(), page

"""What the server makes of a browser's storage."""

import json
import random

import pytest

from metabayes_core import Scenario
from metabayes_core.examples import examples
from metabayes_core.files import Sheet
from pages.session import link, records
from pages.session.records import Record, workspace_from
from tests.helpers import expected, run, trials
from tests.pages.helpers import random_move, shown, upload, visit, words
from tests.pages.session.helpers import address_of, component, reloaded, returning, stored, tell

MINE = "study,events1,total1,events0,total0\nAlder,30,200,45,210\nBirch,12,90,20,88\nCedar,5,50,9,50\n"
WITHOUT_CEDAR = expected(run(trials((30, 200, 45, 210), (12, 90, 20, 88))))


def visitor(app):
    return app.session_state["session"]


def space(app):
    return visitor(app).workspaces[visitor(app).current]


def own_titles(app):
    return [space.title for space in visitor(app).workspaces.values() if space.holds_work]


@pytest.fixture
def analyst():
    app = upload(visit("data"), MINE)
    space(app).scenario = Scenario(exclude=["Cedar"])
    return app.run()


def test_a_reload_restores_the_table_and_blames_no_link(analyst):
    before = space(analyst)
    before.edit(Sheet(before.sheet.header, (*before.sheet.rows, ("half typed", "3", "", "", ""))))
    before.kept = {"Mine": before.scenario}
    again = reloaded(analyst.run())
    assert shown(again) == WITHOUT_CEDAR
    assert "link" not in words(again)
    assert Record.of(space(again)) == Record.of(before)
    assert own_titles(again) == ["mine.csv"]


@pytest.mark.parametrize("is_example", [False, True])
def test_undo_outlasts_a_reload(analyst, is_example):
    app = visit("data") if is_example else analyst
    original = space(app).sheet
    typed = Sheet(original.header, (*original.rows, ("Typed", "3", "30", "4", "40")))
    space(app).edit(typed)
    again = reloaded(app.run().button(key="reset_table").click().run(), "data")
    assert space(again).sheet == original
    assert space(again.button(key="undo").click().run()).sheet == typed
    assert space(again.button(key="undo").click().run()).sheet == original


def test_the_history_of_a_large_table_does_not_fill_the_browser(analyst):
    large = space(analyst)
    for count in range(10):
        large.edit(Sheet(large.sheet.header, (("A study with a long name", str(count), "100", "9", "100"),) * 3000))
    assert workspace_from(Record.of(large).texts()).history == large.history[-1:]


@pytest.mark.parametrize("is_own_address", [False, True])
@pytest.mark.parametrize("is_click_first", [False, True])
def test_a_reset_while_a_tab_is_restoring_stands(analyst, is_own_address, is_click_first):
    analyst.control("data_set").set_value(examples()["magnesium"].title).run()
    analyst.control("measure").set_value("Risk ratio").run()
    app = visit(**address_of(analyst))
    click = space(app).return_to_reference  # what the button on screen holds
    if is_click_first:
        click()
    tell(app, kind="restore", is_own_address=is_own_address, **stored(analyst))
    if not is_click_first:
        click()
    assert (shown(app.run()), own_titles(app)) == (expected(run("magnesium")), ["mine.csv"])


def test_work_begun_while_a_tab_is_restoring_displaces_nothing(analyst):
    analyst.control("data_set").set_value(examples()["beta_blockers"].title).run()
    analyst.control("measure").set_value("Risk ratio").run()
    app = upload(visit("data").control("measure").set_value("Risk difference").run(), MINE, "new.csv")
    tell(app, kind="restore", **stored(analyst))
    title = examples()["beta_blockers"].title
    assert space(app).title == "new.csv"
    assert {space.title: space.scenario.measure for space in visitor(app).workspaces.values()} == {
        title: "RD",
        "new.csv": "OR",
        "mine.csv": "OR",
        f"{title}, as you left it": "RR",
    }


def test_a_files_other_outcomes_outlast_a_reload():
    text = "study,outcome,events1,total1,events0,total0\nA,death,3,40,9,41\nA,stroke,7,40,5,41\nA,pain,20,40,30,41\n"
    app = upload(visit("data"), text).control("data:file.outcome").set_value("death").run()
    again = reloaded(app.control("file.switch").set_value("stroke").run())
    assert shown(again.control("file.switch").set_value("pain").run()) == expected(run(trials((20, 40, 30, 41))))
    again.control("file.switch").set_value("death").run()
    assert len(own_titles(again)) == 3


def test_a_title_that_had_to_be_numbered_is_not_written_back(analyst):
    storage = stored(analyst)
    storage["records"]["own other"] = record = storage["records"][visitor(analyst).current]
    app = returning(storage)
    assert own_titles(app) == ["mine.csv", "mine.csv (2)"]
    assert component(app, "storage")[1]["records"]["own other"] == record["parts"]


def test_a_new_tab_opens_on_the_last_data_set(analyst):
    assert shown(returning(stored(analyst))) == WITHOUT_CEDAR


def test_a_change_of_settings_sends_no_table_and_nor_does_a_reload(analyst):
    analyst.control("correction.amount").set_value(0.25).run()
    (text,) = component(analyst, "storage")[1]["texts"].values()
    assert "Alder" not in text
    assert component(analyst.run(), "storage")[1]["texts"] == {}
    assert component(reloaded(analyst), "storage")[1]["texts"] == {}


def test_a_link_wins_and_destroys_nothing(analyst):
    analyst.control("data_set").set_value(examples()["magnesium"].title).run()
    analyst.control("measure").set_value("Risk ratio").run()
    app = returning(stored(analyst), example="magnesium")
    assert shown(app) == expected(run("magnesium"))
    left = f"{examples()['magnesium'].title}, as you left it"
    assert own_titles(app) == ["mine.csv", left]
    assert shown(app.control("data_set").set_value(left).run()) == expected(run("magnesium", measure="RR"))


def test_a_link_with_a_table_that_is_opened_twice_makes_one_data_set(analyst):
    state = link.encode(space(analyst).project())
    again = returning(stored(visit(state=state)), state=state)
    assert (shown(again), own_titles(again)) == (WITHOUT_CEDAR, ["mine.csv"])


def test_a_bookmark_finds_its_table(analyst):
    assert shown(returning(stored(analyst), **address_of(analyst))) == WITHOUT_CEDAR
    bookmark = address_of(analyst.control("measure").set_value("Risk ratio").run())
    app = returning(stored(analyst.control("measure").set_value("Risk difference").run()), **bookmark)
    assert (space(app).scenario.measure, space(app).sheet) == ("RR", space(analyst).sheet)
    assert own_titles(app) == ["mine.csv", "mine.csv, from the link"]


def test_a_table_that_was_not_kept_is_not_blamed_on_a_link(analyst):
    app = returning({"trouble": "blocked"}, is_own_address=True, **address_of(analyst))
    assert "This browser had not kept your table" in words(app)
    assert "link" not in words(app)


def test_full_storage_is_announced_once_there_is_a_table_to_lose():
    app = tell(visit("data"), kind="trouble", trouble="full")
    assert not app.warning
    assert "storage is full" in upload(app, MINE).warning[0].value


def test_a_table_that_no_browser_could_keep_is_not_sent_and_that_is_said(monkeypatch):
    monkeypatch.setattr(records, "_MOST_STORED", 10)
    app = upload(visit("data"), MINE)
    assert "too large for a browser to keep" in app.warning[0].value
    assert "Alder" not in json.dumps(stored(app))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('\\"measure\\":\\"OR\\"', '\\"measure\\":\\"XX\\"', "'measure'"),
        ('\\"Alder\\",', "", "Row 1"),
        ('\\"version\\":3', '\\"version\\":4', "a later release"),
        ('"parts": ["', '"parts": ["x', "Part of it is missing"),
    ],
)
def test_a_damaged_record_is_refused_and_the_others_open(analyst, old, new, cause):
    storage, name = stored(analyst), visitor(analyst).current
    storage["records"]["own other"] = json.loads(json.dumps(storage["records"][name]).replace(old, new))
    app = returning(storage)
    assert "1 data set that this browser had kept could not be restored" in words(app)
    assert cause in words(app)
    assert shown(app) == WITHOUT_CEDAR


@pytest.mark.parametrize("nonsense", [{"records": [1]}, {"records": {"a": 1, "note b": []}, "current": {}}])
def test_nonsense_from_the_browser_gets_a_message(nonsense):
    assert "restored" in words(returning(nonsense))


def test_removing_a_data_set_takes_its_record_off_the_list(analyst):
    for act in (
        lambda: analyst.selectbox(key="to_remove").set_value("mine.csv"),
        lambda: analyst.button(key="remove").click(),
    ):
        analyst.session_state["saving"] = True
        analyst.run().session_state["saving"] = True
        act().run()
    assert not any(record["parts"] for record in stored(analyst)["records"].values())
    assert shown(analyst) == expected(run("beta_blockers"))


def test_forgetting_leaves_nothing(analyst):
    analyst.session_state["saving"] = True
    analyst.run().button(key="forget").click().run()
    assert component(analyst, "storage")[1]["forget"]
    assert own_titles(analyst) == []


@pytest.mark.parametrize("page", ["robustness", "clinician", "single_table"])
def test_whatever_the_controls_set_can_be_restored(page):
    app, rng = visit(page, example="bcg"), random.Random(page)
    for _ in range(5):
        random_move(app, rng)
        record = Record.of(space(app.run()))
        restored = Record.of(workspace_from(record.texts()))
        assert restored == record

"""Editing on the data page: one study, the grid, and the names."""

import math

import pytest
from pytest import approx

from metabayes_core.files import Sheet
from pages.session.pasting import entered
from pages.views.data_editor import with_edits
from tests.helpers import run
from tests.pages.helpers import upload, visit, words

MINE = "study,events1,total1,events0,total0\nA,81,120,45,210\nB,12,90,20,88\n"
HEADER = ("study", "events1", "total1", "events0", "total0")
TWO = Sheet(HEADER, (("A", "1", "10", "2", "20"), ("", "", "", "", "")))


def workspace(app):
    session = app.session_state["session"]
    return session.workspaces[session.current]


def enter(app, name, text):
    return app.control(f"data:editor.{name}").set_value(text).run()


def test_a_new_table_is_filled_through_the_2x2_table_and_no_click_empties_it():
    app = visit("data").button(key="new_table").click().run()
    assert "Start with one study" in words(app)
    assert not app.error
    for name, count in (("count 0", "30"), ("total 0", "200"), ("total 1", "1,210"), ("count 1", "45")):
        enter(app, name, count)
    assert workspace(app).studies.rows[0].cells == (30, 170, 45, 1165)
    assert "1 trial" in words(app)
    assert "reset_table" not in [button.key for button in app.button]


def test_correcting_the_events_holds_the_total_and_an_impossible_count_changes_nothing():
    app = enter(upload(visit("data"), MINE), "count 0", "18")
    assert workspace(app).sheet.rows[0] == ("A", "18", "120", "45", "210")
    assert "A, control: 211 out of 210 is impossible" in words(enter(app, "count 1", "211"))
    assert workspace(app).sheet.rows[0] == ("A", "18", "120", "45", "210")
    assert app.control("data:editor.count 1").value == "45"
    assert "impossible" not in words(enter(app, "total 1", "300"))


def test_a_count_of_the_selected_study_changes_its_shrinkage():
    app = enter(enter(visit("data"), "row", "Trial 2"), "count 0", "30")
    space = workspace(app)
    assert space.sheet.rows[1] == ("Trial 2", "30", "114", "14", "116")
    shrunk = math.exp(run(space.studies, **space.scenario.to_dict())["studies"][1]["shrunk"]["median"])
    assert f"is **{30 * 102 / (84 * 14):.2f}**. Shrunk toward the pooled mean, it is **{shrunk:.2f}**" in words(app)


def test_the_2x2_table_of_a_case_control_study_and_of_a_waiting_row():
    app = enter(visit("data", "smoking_lung_cancer"), "count 0", "80")
    assert workspace(app).studies.rows[0].cells == (80, 72, 6, 14)
    app = enter(upload(app, MINE.replace("A,81", "A,x")), "row", "B")
    assert app.control("data:editor.row").options == ["A (not ready)", "B"]
    assert app.control("data:editor.count 0").value == "12"


@pytest.mark.parametrize(("kind", "measure"), [("Hazard ratio", "HR"), ("Rate ratio", "IRR")])
def test_a_study_is_typed_as_the_ratio_that_it_reports(kind, measure):
    app = enter(visit("data").button(key="new_table").click().run(), "measure", kind)
    for column, text in (("ratio", "0,5"), ("lower", "0.25"), ("upper", "1")):
        enter(app, f"reported {column}", text)
    reported = workspace(app).studies.rows[0].reported
    assert (reported.measure, reported[1:3]) == (measure, approx((math.log(0.5), math.log(2) / 1.959964)))
    assert f"Alone, its {kind.lower()} is **0.50**" in words(app.button(key="remedy").click().run())
    assert workspace(enter(app, "measure", "Counts")).sheet.check() == ([], [])


def test_a_mean_difference_joins_the_counts_as_an_odds_ratio():
    app = enter(enter(upload(visit("data"), MINE + "C,5\n"), "row", "C (not ready)"), "measure", "Std. mean difference")
    enter(enter(app, "reported smd", "−0.4"), "reported se", "0.2")
    assert workspace(app).studies.from_smd.tolist() == [False, False, True]
    assert f"Alone, its odds ratio is **{math.exp(-0.4 * math.pi / math.sqrt(3)):.2f}**" in words(app)


def test_a_short_name_heads_the_grid_and_the_full_one_stays_in_sentences():
    app = upload(visit("data"), MINE).control("data:names.arm1").set_value("dexmedetomidine infusion").run()
    assert '"label": "DEX"' in enter(app, "short1", "DEX").dataframe[0].proto.columns
    assert "dexmedetomidine infusion" in words(app)
    assert workspace(enter(app, "short1", " ")).names.short.arm1 == "dexmedetomidine infusion"


def test_the_grids_record_becomes_a_sheet():
    base = Sheet(("study", "n"), (("A", "1"), ("B", "2"), ("C", "3")))
    edits = {"edited_rows": {0: {"c1": None}, 2: {"c1": "0"}}, "deleted_rows": [1], "added_rows": [{"c0": "D"}]}
    sheet, texts = with_edits(base, edits)
    assert sheet.rows == (("A", ""), ("C", "0"), ("D", ""))
    assert texts == {(0, "n"): "", (1, "n"): "0", (2, "study"): "D"}


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_block_in_one_cell_is_spread_over_the_table(end):
    block = f'B\t8\t1,204\t19\t1,198{end}"C\n2011"\t20\t150\t41\t160\t{end}'
    sheet, remark = entered(TWO, {(1, "study"): block}, HEADER, can_grow=True)
    assert sheet.rows == (TWO.rows[0], ("B", "8", "1204", "19", "1198"), ("C\n2011", "20", "150", "41", "160"))
    assert not remark


def test_a_block_follows_the_columns_as_shown_and_what_does_not_fit_is_said():
    sheet, remark = entered(TWO, {(1, "total0"): "7\t3\t9\n8\t4\t9"}, ("study", "total0", "events1"), can_grow=False)
    assert sheet.rows == (TWO.rows[0], ("", "3", "", "", "7"))
    assert "by 1 column and 1 row" in remark


@pytest.mark.parametrize("label", ['"Big" trial', '"Big'])
def test_quotes_in_a_pasted_label_are_kept(label):
    sheet, _ = entered(TWO, {(1, "study"): f"{label}\t8\t90\t19\t90"}, HEADER, can_grow=True)
    assert sheet.rows[1] == (label, "8", "90", "19", "90")
